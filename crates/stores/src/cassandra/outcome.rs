//! What an error says about a write.

use std::error::Error;

use disorder_harness::Outcome;
use scylla::errors::{DbError, ExecutionError, RequestAttemptError};

/// A write failed for certain only if it was never sent, or was turned down before any replica saw it.
pub(super) fn of_write<T>(error: &ExecutionError, lwt: bool) -> Outcome<T> {
    let certain = match error {
        ExecutionError::EmptyPlan | ExecutionError::ConnectionPoolError(_) => true,
        ExecutionError::LastAttemptError(RequestAttemptError::UnableToAllocStreamId) => true,
        ExecutionError::LastAttemptError(RequestAttemptError::DbError(error, _)) => match error {
            // A transaction can find too few replicas for its commit, after its proposal was accepted.
            DbError::Unavailable { .. } => !lwt,
            DbError::IsBootstrapping | DbError::Invalid | DbError::Unauthorized => true,
            _ => false,
        },
        _ => false,
    };
    if certain { Outcome::Fail(reason(error)) } else { Outcome::Unknown(reason(error)) }
}

/// The error in a few words, without the counts that would make each one a kind of its own in the summary.
pub(super) fn reason(error: &ExecutionError) -> String {
    let words = match error {
        ExecutionError::EmptyPlan | ExecutionError::ConnectionPoolError(_) => "not connected",
        ExecutionError::LastAttemptError(RequestAttemptError::BrokenConnectionError(_)) => {
            "connection broken"
        }
        ExecutionError::LastAttemptError(RequestAttemptError::DbError(error, message)) => match error {
            DbError::Unavailable { .. } => "Unavailable",
            DbError::ReadTimeout { .. } => "ReadTimeout",
            DbError::WriteTimeout { .. } => "WriteTimeout",
            DbError::ReadFailure { .. } => "ReadFailure",
            DbError::WriteFailure { .. } => "WriteFailure",
            _ => message,
        },
        _ => return error.to_string(),
    };
    words.to_owned()
}

/// The cause at the bottom of one of the driver's errors, each level of which repeats those below it.
pub(super) fn innermost(error: &dyn Error) -> String {
    let text = error.to_string();
    text.rsplit_once("Last connection failed with: ").map_or(text.as_str(), |(_, cause)| cause).to_owned()
}

#[cfg(test)]
mod tests {
    use scylla::errors::{ConnectionError, ConnectionPoolError, WriteType};
    use scylla::statement::Consistency;

    use super::*;

    fn from_node(error: DbError) -> ExecutionError {
        RequestAttemptError::DbError(error, "message".to_owned()).into()
    }

    #[test]
    fn too_few_replicas_fail_a_plain_write_but_not_a_transaction() {
        let error =
            from_node(DbError::Unavailable { consistency: Consistency::Quorum, required: 2, alive: 1 });
        assert_eq!(of_write::<()>(&error, false), Outcome::Fail("Unavailable".to_owned()));
        assert_eq!(of_write::<()>(&error, true), Outcome::Unknown("Unavailable".to_owned()));
    }

    #[test]
    fn a_write_that_may_have_reached_a_replica_is_unknown() {
        let (consistency, write_type) = (Consistency::Quorum, WriteType::Simple);
        for error in [
            from_node(DbError::WriteTimeout { consistency, received: 0, required: 2, write_type }),
            from_node(DbError::Overloaded),
            from_node(DbError::ServerError),
            from_node(DbError::Other(0x1700)),
            ExecutionError::RequestTimeout(std::time::Duration::ZERO),
        ] {
            assert!(matches!(of_write::<()>(&error, false), Outcome::Unknown(_)), "{error}");
        }
    }

    #[test]
    fn a_broken_pool_is_reduced_to_its_cause() {
        let error = ConnectionPoolError::Broken { last_connection_error: ConnectionError::ConnectTimeout };
        assert_eq!(innermost(&error), ConnectionError::ConnectTimeout.to_string());
    }

    #[test]
    fn a_write_that_was_not_sent_or_not_allowed_fails() {
        for error in [ExecutionError::EmptyPlan, from_node(DbError::Unauthorized)] {
            assert!(matches!(of_write::<()>(&error, true), Outcome::Fail(_)), "{error}");
        }
    }
}
