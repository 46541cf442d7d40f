//! Rebuilds the binary when a file of the starter is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=starter");
}
