//! The scores, against their definitions and known answers.

mod behaviour;
mod guarantees;
mod joint;
mod known_answers;
mod large;
mod precedence;
mod properties;
mod refusals;
mod support;
