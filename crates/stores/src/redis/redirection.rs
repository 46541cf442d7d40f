//! A Cluster node's word that a key is elsewhere. It proves that the command had no effect.

use super::error::CommandError;
use crate::existing::Endpoint;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Redirection {
    /// `ASK`: the slot is on its way there, and one command may follow, after `ASKING`. Otherwise `MOVED`.
    pub(super) is_ask: bool,
    /// As the nodes call it. The host is empty if it is that of the node that answered.
    pub(super) to: Endpoint,
}

impl Redirection {
    pub(super) fn of(error: &CommandError) -> Option<Self> {
        let code = error.code().filter(|code| matches!(*code, "ASK" | "MOVED"))?;
        let (_slot, address) = error.detail()?.split_once(' ')?;
        // Redis writes `?` for a host name that it does not know.
        let (host, port) = address.rsplit_once(':').filter(|(host, _)| *host != "?")?;
        Some(Self { is_ask: code == "ASK", to: Endpoint { host: host.to_owned(), port: port.parse().ok()? } })
    }

    pub(super) fn behind(error: &anyhow::Error) -> Option<Self> {
        Self::of(error.downcast_ref()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(reply: &str) -> Option<(bool, String, u16)> {
        let Redirection { is_ask, to } = Redirection::of(&CommandError::of_reply(reply))?;
        Some((is_ask, to.host, to.port))
    }

    #[test]
    fn only_ask_and_moved_with_an_address_redirect() {
        assert_eq!(parse("ASK 12 127.0.0.1:7000"), Some((true, "127.0.0.1".to_owned(), 7000)));
        assert_eq!(parse("MOVED 12 ::1:7000"), Some((false, "::1".to_owned(), 7000)));
        assert_eq!(parse("MOVED 12 :7000"), Some((false, String::new(), 7000)));
        for reply in ["MOVED 12 ?:7000", "MOVED 12", "ASK", "TRYAGAIN 12 127.0.0.1:7000", "ERR 12 a:1"] {
            assert_eq!(parse(reply), None, "{reply}");
        }
    }
}
