//! Links that keep working when a folder is moved or downloaded.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'/');

/// The relative address of the file `target` from a page in `folder`, if both exist.
pub(super) fn between(folder: &Path, target: &Path) -> Option<String> {
    let path = pathdiff::diff_paths(target.canonicalize().ok()?, folder.canonicalize().ok()?)?;
    Some(percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED).to_string())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_link_is_relative_and_no_folder_name_can_make_it_a_script() {
        let root = tempfile::tempdir().unwrap();
        let (here, there) = (root.path().join("here"), root.path().join("javascript:a b"));
        fs::create_dir(&here).unwrap();
        fs::create_dir(&there).unwrap();
        let target = there.join("report.html");
        assert_eq!(between(&here, &target), None);
        fs::write(&target, "").unwrap();
        assert_eq!(between(&here, &target).unwrap(), "../javascript%3Aa%20b/report.html");
    }
}
