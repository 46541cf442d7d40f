//! Real processes, in a private network and on faulty disks.

mod disk;
mod namespaces;
