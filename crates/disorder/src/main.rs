//! The `disorder` command.

fn main() {}
