//! Rebuilds the crate when a shipped workload is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=workloads");
}
