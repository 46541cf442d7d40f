//! Rebuilds the binary when a file that `disorder init` carries is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=workloads");
    println!("cargo::rerun-if-changed=starter");
}
