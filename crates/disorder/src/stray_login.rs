//! Keeps a password out of the message about an address that is mistyped or misplaced.

use std::path::Path;

pub(crate) const REFUSAL: &str = "an argument looks like an address with a password, and is not repeated here\n  \
                                  help: an address goes with `run` alone, as in `disorder run redis://:PASSWORD@HOST:PORT`";

/// Whether some argument has a login, and would be quoted as a file that is missing or a word too many.
pub(crate) fn is_among(arguments: &[String], are_valid: bool) -> bool {
    let is_run = are_valid && arguments.first().is_some_and(|command| command == "run");
    // What follows a flag may be a file that is yet to be written.
    let operands = arguments.windows(2).filter(|pair| !pair[0].starts_with('-') || pair[1].contains("://"));
    let mut operands = arguments.first().into_iter().chain(operands.map(|pair| &pair[1]));
    operands.any(|argument| has_login(argument) && !(is_run && argument.contains("://")))
}

fn has_login(argument: &str) -> bool {
    let Some((login, _)) = argument.rsplit_once('@') else { return false };
    // A setting has its `=` first.
    let has_password = login.split_once(':').is_some_and(|(before, _)| !before.contains('='));
    has_password && !Path::new(argument).exists()
}
