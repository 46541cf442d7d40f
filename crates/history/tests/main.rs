//! Reading histories, in every format.

mod facts;
mod formats;
mod limits;
mod meaning;
mod names;
mod parts;
mod records;
mod support;
mod times;
mod vocabularies;
