use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rand::SeedableRng;

use super::undo::PAGE;
use super::*;

const SPAN: usize = 6 * PAGE as usize;

fn new_file() -> RealFile {
    RealFile::new(tempfile::tempfile().unwrap()).unwrap()
}

fn contents(real: &RealFile) -> Vec<u8> {
    real.read(0, 4 * SPAN).unwrap()
}

/// A file, with a whole copy of each state that it has been in since its last sync, oldest first.
struct Model {
    real: RealFile,
    states: Vec<Vec<u8>>,
}

impl Model {
    fn now(&self) -> Vec<u8> {
        self.states.last().unwrap().clone()
    }

    /// Changes or syncs both the file and the model.
    fn step(&mut self, unsynced: &mut Unsynced, random: &mut StdRng) {
        // Often on the edge of a page, or one byte off.
        let mut place = || match random.random_range(0..SPAN) {
            any if any % 2 == 0 => any / 2,
            any => (any / 2).next_multiple_of(PAGE as usize).saturating_sub(any % 3),
        };
        let (start, length, mut now) = (place(), place() + 1, self.now());
        let (end, range) = (start + length, start as u64..(start + length) as u64);
        match random.random_range(0..10) {
            0..5 => {
                let bytes = vec![random.random_range(1..=u8::MAX); length];
                unsynced.write(&self.real, range.start, &bytes).unwrap();
                now.resize(now.len().max(end), 0);
                now[start..end].copy_from_slice(&bytes);
            }
            5 => {
                unsynced.set_length(&self.real, range.end).unwrap();
                now.resize(end, 0);
                self.states.iter_mut().for_each(|state| state.truncate(end));
            }
            6 => {
                unsynced.allocate(&self.real, range, 0).unwrap();
                now.resize(now.len().max(end), 0);
            }
            7 => {
                let hole = FallocateFlags::FALLOC_FL_PUNCH_HOLE | FallocateFlags::FALLOC_FL_KEEP_SIZE;
                unsynced.allocate(&self.real, range, hole.bits()).unwrap();
                now.iter_mut().take(end).skip(start).for_each(|byte| *byte = 0);
            }
            _ => {
                unsynced.sync(&self.real);
                self.states.clear();
            }
        }
        assert!(contents(&self.real) == now);
        self.states.push(now);
    }
}

/// Calls `check` with the contents and the states of each file after each power cut of a random history.
fn cut_at_random(seed: u64, most_pages: usize, check: impl Fn(&Vec<u8>, &[Vec<u8>]) -> bool) {
    let (mut random, mut unsynced) =
        (StdRng::seed_from_u64(seed), Unsynced { most_pages, ..Unsynced::default() });
    let mut models = [(); 3].map(|()| Model { real: new_file(), states: vec![Vec::new()] });
    for cut in 0..8 {
        for _ in 0..random.random_range(0..30) {
            models[random.random_range(0..3)].step(&mut unsynced, &mut random);
            assert!(unsynced.pages() <= most_pages);
        }
        unsynced.roll_back().unwrap();
        for model in &mut models {
            let left = contents(&model.real);
            assert!(check(&left, &model.states), "seed {seed}, cut {cut}");
            model.states = vec![left];
        }
    }
}

#[test]
fn a_cut_leaves_each_file_as_it_was_last_synced() {
    (0..60).for_each(|seed| cut_at_random(seed, MOST_PAGES, |left, states| *left == states[0]));
}

#[test]
fn short_of_memory_a_cut_leaves_each_file_as_it_has_been_since() {
    (0..60).for_each(|seed| cut_at_random(seed, 3, |left, states| states.contains(left)));
}

#[test]
fn appending_takes_no_memory() {
    let (mut unsynced, real) = (Unsynced::default(), new_file());
    unsynced.write(&real, 0, b"synced").unwrap();
    unsynced.sync(&real);
    unsynced.write(&real, 6, &[1; SPAN]).unwrap();
    assert_eq!(unsynced.pages(), 0);
    unsynced.roll_back().unwrap();
    assert_eq!(contents(&real), b"synced");
}

#[test]
fn of_too_many_files_the_oldest_counts_as_synced() {
    let (mut unsynced, files) = (Unsynced::default(), [(); MOST_FILES + 1].map(|()| new_file()));
    files.iter().for_each(|real| unsynced.write(real, 0, b"x").unwrap());
    unsynced.roll_back().unwrap();
    assert_eq!(contents(&files[0]), b"x");
    assert!(files[1..].iter().all(|real| contents(real).is_empty()));
}

/// A letter for each page, which must be all one byte.
fn letters(real: &RealFile) -> String {
    let letter = |page: &[u8]| {
        assert!(page.iter().all(|byte| *byte == page[0]));
        if page[0] == 0 { '.' } else { char::from(page[0]) }
    };
    contents(real).chunks(PAGE as usize).map(letter).collect()
}

fn write_pages(unsynced: &mut Unsynced, real: &RealFile, first: u64, letters: &str) {
    for (page, letter) in (first..).zip(letters.bytes()) {
        unsynced.write(real, page * PAGE, &[letter; PAGE as usize]).unwrap();
    }
}

#[test]
fn pages_whose_sync_failed_are_saved_only_if_they_are_written_again() {
    let (mut unsynced, real) = (Unsynced::default(), new_file());
    write_pages(&mut unsynced, &real, 0, "aaa");
    unsynced.sync(&real);
    write_pages(&mut unsynced, &real, 1, "bbbb");
    unsynced.fail_sync(&real).unwrap();
    write_pages(&mut unsynced, &real, 2, "c");
    write_pages(&mut unsynced, &real, 4, "cc");
    unsynced.sync(&real);
    unsynced.sync_all();
    assert_eq!(letters(&real), "abcbcc");
    unsynced.roll_back().unwrap();
    assert_eq!(letters(&real), "aac.cc");
}

#[test]
fn an_append_whose_sync_failed_is_saved_with_the_next_in_its_page() {
    for (next, left) in [(&b""[..], &b"one\0\0\0"[..]), (b"six", b"onetwosix")] {
        let (mut unsynced, real) = (Unsynced::default(), new_file());
        unsynced.write(&real, 0, b"one").unwrap();
        unsynced.sync(&real);
        unsynced.write(&real, 3, b"two").unwrap();
        unsynced.fail_sync(&real).unwrap();
        unsynced.write(&real, 6, next).unwrap();
        unsynced.sync(&real);
        unsynced.roll_back().unwrap();
        assert_eq!(contents(&real), left);
    }
}

#[test]
fn a_harsh_cut_keeps_any_of_the_overwritten_pages_and_the_first_of_the_appended() {
    let tear = |seed| {
        let (mut unsynced, real) = (Unsynced::default(), new_file());
        write_pages(&mut unsynced, &real, 0, "aaa");
        unsynced.sync(&real);
        write_pages(&mut unsynced, &real, 1, "bbcc");
        let torn = unsynced.tear(&mut StdRng::seed_from_u64(seed)).unwrap();
        let left = letters(&real);
        assert_eq!(torn.pages, 4 - left.matches(['b', 'c']).count() as u64, "{left}");
        left
    };
    let allowed =
        ["aaa", "aab", "aba", "abb"].map(|start| ["", "c", "cc"].map(|end| format!("{start}{end}")));
    assert_eq!(BTreeSet::from_iter((0..200).map(tear)), allowed.into_iter().flatten().collect());
}

/// Each path with its contents, or its target, and its mode.
fn tree(folder: &Path) -> BTreeMap<String, (Vec<u8>, u32)> {
    let describe = |entry: walkdir::DirEntry| {
        let target = entry.path().read_link().map(|target| target.into_os_string().into_encoded_bytes());
        let contents = target.or_else(|_| fs::read(entry.path())).unwrap_or_default();
        let name = entry.path().strip_prefix(folder).unwrap().display().to_string();
        (name, (contents, entry.metadata().unwrap().mode()))
    };
    walkdir::WalkDir::new(folder).min_depth(1).into_iter().map(Result::unwrap).map(describe).collect()
}

/// Creates, renames or removes something at random, and says whether it could.
fn change_a_name(names: &mut Names, folder: &Path, random: &mut StdRng) -> bool {
    let mut path = || folder.join(["a", "b", "c", "a/a", "a/b", "b/a"][random.random_range(0..6)]);
    let (path, other) = (path(), path());
    let created = match random.random_range(0..8) {
        _ if path == other => return false,
        0 | 1 if path.symlink_metadata().is_err() => fs::write(&path, [random.random::<u8>()]),
        2 => fs::create_dir(&path),
        3 => std::os::unix::fs::symlink("nowhere", &path),
        4 => return names.remove(&path).is_ok(),
        5 => return names.rename(&path, &other, nix::libc::RENAME_EXCHANGE).is_ok(),
        _ => return names.rename(&path, &other, 0).is_ok(),
    };
    created.map(|()| names.note_created(&path)).is_ok()
}

#[test]
fn taking_back_changes_of_name_leaves_the_folder_as_it_was_before_them() {
    for seed in 0..100 {
        let (folder, mut names, mut random) =
            (tempfile::tempdir().unwrap(), Names::default(), StdRng::seed_from_u64(seed));
        let mut trees = vec![tree(folder.path())];
        while trees.len() < 20 {
            if change_a_name(&mut names, folder.path(), &mut random) {
                trees.push(tree(folder.path()));
            }
        }
        let count = random.random_range(0..trees.len());
        names.take_back(count).unwrap();
        assert_eq!(tree(folder.path()), trees[trees.len() - 1 - count], "seed {seed}");
    }
}

#[test]
fn a_sync_saves_the_name_of_its_file_or_those_in_its_folder_and_all_earlier_ones() {
    for (synced, left) in [("old", 0), ("a", 2), ("a/1", 2), ("b", 4), ("", 5)] {
        let (folder, mut names) = (tempfile::tempdir().unwrap(), Names::default());
        fs::create_dir(folder.path().join("old")).unwrap();
        for name in ["a", "a/1", "b", "b/1", "c", "c/1"] {
            fs::create_dir(folder.path().join(name)).unwrap();
            names.note_created(&folder.path().join(name));
        }
        names.sync(folder.path().join(synced).metadata().unwrap().ino());
        names.take_back(usize::MAX).unwrap();
        assert_eq!(tree(folder.path()).len(), 1 + left, "{synced}");
    }
}

#[test]
fn a_sync_saves_the_names_of_other_files_only_with_a_new_length() {
    let (folder, mut unsynced, real) = (tempfile::tempdir().unwrap(), Unsynced::default(), new_file());
    for (offset, left) in [(0, 0), (0, 1), (1, 0)] {
        unsynced.names.note_created(&folder.path().join("other"));
        unsynced.write(&real, offset, b"x").unwrap();
        unsynced.sync(&real);
        assert_eq!(unsynced.names.count(), left);
    }
}

#[test]
fn space_that_was_only_allocated_is_no_loss() {
    let (mut unsynced, real) = (Unsynced::default(), new_file());
    unsynced.allocate(&real, 0..64 * PAGE, 0).unwrap();
    assert_eq!(unsynced.tear(&mut StdRng::seed_from_u64(1)).unwrap().in_words(), None);
}
