//! Scores how far a register's history is from linearizable.
