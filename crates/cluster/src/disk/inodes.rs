//! The numbers by which the kernel asks for files, and the paths that they stand for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use fuser::INodeNo;

/// It keeps paths and not descriptors, of which a store with many files would use up ours.
pub(super) struct Inodes {
    /// By the inode in the real folder. That may be used again once its file is gone, and our numbers never are.
    numbers: HashMap<u64, INodeNo>,
    /// Several for a file with hard links.
    paths: HashMap<INodeNo, Vec<PathBuf>>,
    next: u64,
}

impl Inodes {
    /// The first one that it is told of is the root.
    pub(super) fn new() -> Self {
        Self { numbers: HashMap::new(), paths: HashMap::new(), next: INodeNo::ROOT.0 }
    }

    /// Notes that the inode `real` is at `path`.
    pub(super) fn found(&mut self, real: u64, path: PathBuf) -> INodeNo {
        let number = *self.numbers.entry(real).or_insert_with(|| {
            self.next += 1;
            INodeNo(self.next - 1)
        });
        let paths = self.paths.entry(number).or_default();
        paths.retain(|known| *known != path);
        paths.push(path);
        number
    }

    pub(super) fn path(&self, number: INodeNo) -> Option<&Path> {
        Some(self.paths.get(&number)?.last()?)
    }

    /// Notes that `real` is no longer at `path`, nor anywhere if that `was_last` of its names.
    pub(super) fn removed(&mut self, real: u64, path: &Path, was_last: bool) {
        let Some(&number) = self.numbers.get(&real) else { return };
        if was_last {
            self.numbers.remove(&real);
            self.paths.remove(&number);
        } else if let Some(paths) = self.paths.get_mut(&number) {
            paths.retain(|known| known != path);
        }
    }

    /// Moves all that is at or under `from` to `to`, and the reverse.
    pub(super) fn swap(&mut self, from: &Path, to: &Path) {
        for path in self.paths.values_mut().flatten() {
            let moved = [(from, to), (to, from)].into_iter().find_map(|(old, new)| {
                Some(new.components().chain(path.strip_prefix(old).ok()?.components()).collect())
            });
            if let Some(moved) = moved {
                *path = moved;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_renamed_folder_takes_its_files_along_and_not_its_namesakes() {
        let mut inodes = Inodes::new();
        let numbers = [(7, "/d"), (8, "/d/wal.tmp"), (9, "/d/wal.tmp/0"), (10, "/d/wal.tmp2")]
            .map(|(real, path)| inodes.found(real, path.into()));
        assert_eq!(numbers[0], INodeNo::ROOT);
        inodes.swap(Path::new("/d/wal.tmp"), Path::new("/d/wal"));
        let paths = numbers.map(|number| inodes.path(number).unwrap().to_str().unwrap());
        assert_eq!(paths, ["/d", "/d/wal", "/d/wal/0", "/d/wal.tmp2"]);
    }

    #[test]
    fn a_file_keeps_its_number_until_its_last_name_is_gone() {
        let mut inodes = Inodes::new();
        let number = inodes.found(7, "/a".into());
        assert_eq!(inodes.found(7, "/b".into()), number);
        inodes.removed(7, Path::new("/b"), false);
        assert_eq!(inodes.path(number), Some(Path::new("/a")));
        inodes.removed(7, Path::new("/a"), true);
        assert_eq!(inodes.path(number), None);
        assert_ne!(inodes.found(7, "/a".into()), number);
    }
}
