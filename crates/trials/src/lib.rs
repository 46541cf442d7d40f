//! Carries out the trials of a [`campaign`] or a [`hunt`], each as a run in a process of its own.

pub mod campaign;
mod child_run;
pub mod hunt;
