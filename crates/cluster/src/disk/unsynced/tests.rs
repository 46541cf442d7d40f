use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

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
        (StdRng::seed_from_u64(seed), Unsynced { files: Vec::new(), most_pages });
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
