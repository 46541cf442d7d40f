//! Links that keep working when a folder is moved or downloaded.

use std::path::Path;

/// The relative address of the file `target` from a page in `folder`, if both exist.
pub(super) fn between(folder: &Path, target: &Path) -> Option<String> {
    let (folder, target) = (folder.canonicalize().ok()?, target.canonicalize().ok()?);
    let shared = folder.iter().zip(&target).take_while(|(a, b)| a == b).count();
    let up = folder.iter().skip(shared).map(|_| "..".to_owned());
    let down = target.iter().skip(shared).map(|name| name.as_encoded_bytes().iter().map(encode).collect());
    Some(up.chain(down).collect::<Vec<_>>().join("/"))
}

fn encode(&byte: &u8) -> String {
    if byte.is_ascii_alphanumeric() || b"-._".contains(&byte) {
        char::from(byte).into()
    } else {
        format!("%{byte:02X}")
    }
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
