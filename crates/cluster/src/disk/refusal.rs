//! Why the system allows no disk faults, and what to do about it.

use std::fs::File;
use std::io::{self, ErrorKind};

use anyhow::anyhow;

use crate::namespaces::how_to_allow;

pub(super) const DEVICE: &str = "/dev/fuse";

pub(super) fn explain(error: io::Error) -> anyhow::Error {
    let Err(closed) = File::options().read(true).write(true).open(DEVICE) else {
        return anyhow!(
            "this system does not allow the user namespaces and mounts that disk faults need: {error}\n  help: {}",
            how_to_allow()
        );
    };
    let fix = match closed.kind() {
        ErrorKind::PermissionDenied => format!("open it to all users with `sudo chmod 666 {DEVICE}`"),
        _ => "load it with `sudo modprobe fuse`".to_owned(),
    };
    anyhow!(
        "this system does not allow the FUSE that disk faults need: cannot open {DEVICE}: {closed}\n  \
         help: {fix}\n  \
         or:   if disorder itself runs in a container, start that with `--device {DEVICE}`"
    )
}
