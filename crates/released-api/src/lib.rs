//! A frozen program that uses every released item of the library crates. It is never edited, only added to.
//!
//! If it stops compiling, so do users' programs: put the library right. Add what a release makes public when
//! that release is made.
//!
//! Nothing here runs. A function is coerced to a pointer of its exact type or, if it is generic, asynchronous
//! or returns `impl Trait`, called from one with its signature. Structs and enums are taken apart by value and,
//! where users can do so, matched exhaustively and built again. Imports are by name, so a method that moves to
//! a trait is a break too.

// What these lints would simplify away is what is being checked.
#![allow(dead_code, clippy::extra_unused_lifetimes, clippy::needless_match, clippy::type_complexity)]

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

mod cluster;
mod harness;
mod history;
mod report;
mod stores;
mod verifier;
