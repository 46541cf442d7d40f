//! `disorder init`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use disorder_workload::SHIPPED;
use include_dir::{Dir, DirEntry, include_dir};

static STARTER: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/starter");

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  disorder init
  disorder run workloads/redis-replica-reads.toml

  disorder init --starter
  disorder run starter/workload.toml

A file that is already there is never overwritten.")]
pub(crate) struct Args {
    /// The folder that gets a `workloads` or `starter` folder [default: the current one]
    dir: Option<PathBuf>,
    /// Write a starter for testing your own store instead: a workload, a client and a tiny store
    #[arg(long)]
    starter: bool,
}

pub(crate) fn execute(args: Args) -> Result<ExitCode> {
    let (files, name, first) = match args.starter {
        true => (&STARTER, "starter", "workload.toml"),
        false => (&SHIPPED, "workloads", "redis-replica-reads.toml"),
    };
    let folder = args.dir.unwrap_or_default().join(name);
    let mut kept = Vec::new();
    let written = unpack(files, &folder, &mut kept)?;
    let mut text = format!("Wrote {written} files into {}.\n", folder.display());
    text.extend(
        kept.iter()
            .map(|path| format!("Kept your {}, which differs from the shipped one.\n", path.display())),
    );
    text += &format!("Try: disorder run {}\n", folder.join(first).display());
    if !args.starter {
        text += "To test a store of your own: disorder init --starter\n";
    }
    disorder_report::terminal::print_prose(text.trim_end())?;
    Ok(ExitCode::SUCCESS)
}

/// Returns how many files it wrote, and adds to `kept` those that the user has changed.
fn unpack(shipped: &Dir<'_>, root: &Path, kept: &mut Vec<PathBuf>) -> Result<usize> {
    let folder = root.join(shipped.path());
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let mut written = 0;
    for entry in shipped.entries() {
        let path = root.join(entry.path());
        match entry {
            DirEntry::Dir(inner) => written += unpack(inner, root, kept)?,
            DirEntry::File(file) if path.symlink_metadata().is_ok() => {
                if fs::read(&path).ok().as_deref() != Some(file.contents()) {
                    kept.push(path);
                }
            }
            DirEntry::File(file) => {
                fs::write(&path, file.contents())
                    .with_context(|| format!("cannot write {}", path.display()))?;
                written += 1;
            }
        }
    }
    Ok(written)
}
