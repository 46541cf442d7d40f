//! Rebuilds the binary when a workload that `disorder init` carries is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=workloads");
}
