//! Requests, and what their answers mean.

use std::fmt;

use disorder_core::message::{KEY_NOT_SET, PRECONDITION_FAILED, TXN_CONFLICT};
use disorder_harness::NodeId;
use disorder_history::recorded::CONFLICT;
use serde::Serialize;
use serde_json::{Value as Json, json};

/// The error codes by which Maelstrom's protocol says that a request did not take effect, and never will.
const DEFINITE: [u64; 9] = [1, NOT_SUPPORTED, 11, 12, 14, KEY_NOT_SET, 21, PRECONDITION_FAILED, TXN_CONFLICT];
pub(crate) const NOT_SUPPORTED: u64 = 10;

const LETTERS_QUOTED: usize = 200;

/// The `body` of a message to a program, without its id.
#[derive(Debug, Serialize)]
pub(crate) struct Request {
    #[serde(rename = "type")]
    pub(crate) name: &'static str,
    /// A map.
    #[serde(flatten)]
    pub(super) fields: Json,
}

impl Request {
    pub(crate) fn init(node: NodeId, nodes: usize) -> Self {
        let node_ids = Vec::from_iter((0..nodes).map(|index| NodeId(index).to_string()));
        Self { name: "init", fields: json!({ "node_id": node.to_string(), "node_ids": node_ids }) }
    }

    /// An `init` for a client, which must be told of any `model` but the register to know what a `read` is of.
    pub(crate) fn naming(mut self, model: Option<String>) -> Self {
        model.into_iter().for_each(|model| self.fields["model"] = model.into());
        self
    }

    /// The message from `src` to `dest`, with its newline.
    pub(crate) fn line(&self, src: &str, dest: &str, msg_id: u64) -> Vec<u8> {
        #[derive(Serialize)]
        struct Message<'a> {
            src: &'a str,
            dest: &'a str,
            body: Numbered<'a>,
        }
        #[derive(Serialize)]
        struct Numbered<'a> {
            #[serde(flatten)]
            request: &'a Request,
            msg_id: u64,
        }
        let message = Message { src, dest, body: Numbered { request: self, msg_id } };
        let mut line = serde_json::to_vec(&message).unwrap_or_default();
        line.push(b'\n');
        line
    }
}

/// The start of `text`, for a message.
pub(crate) fn quote(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * LETTERS_QUOTED)]);
    let mut letters = text.trim().chars();
    let start: String = letters.by_ref().take(LETTERS_QUOTED).collect();
    format!("`{start}{}`", if letters.next().is_some() { "…" } else { "" })
}

/// The `body` of a message. Errors say what its sender did, as in "printed a line that is not JSON".
#[derive(Debug)]
pub(crate) struct Body(pub(crate) Json);

impl fmt::Display for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&quote(self.0.to_string().as_bytes()))
    }
}

/// A well-formed answer.
#[derive(Debug)]
pub(crate) enum Reply {
    Ok(Body),
    Error { code: Option<u64>, text: String },
}

impl Reply {
    /// Whether it settles what became of the request.
    pub(super) fn is_definite(&self) -> bool {
        match self {
            Self::Ok(_) => true,
            Self::Error { code, .. } => code.is_some_and(|code| DEFINITE.contains(&code)),
        }
    }
}

impl Body {
    /// The body of the message in `line`, and its `dest`.
    pub(crate) fn parse(line: &[u8]) -> Result<(Self, Option<String>), String> {
        let mut message: Json = serde_json::from_slice(line).map_err(|_| {
            format!(
                "printed a line that is not JSON: {}. Standard output is for messages, one a line; print all \
                 else to standard error",
                quote(line)
            )
        })?;
        let body = message.get_mut("body").map(Json::take).filter(|body| !body.is_null());
        let body = body.ok_or_else(|| {
            format!(
                "printed a message without a `body`: {}. Write {{\"src\":…,\"dest\":…,\"body\":{{…}}}}",
                quote(line)
            )
        })?;
        Ok((Self(body), message["dest"].as_str().map(str::to_owned)))
    }

    pub(super) fn get(&self, field: &str) -> Option<&Json> {
        self.0.get(field)
    }

    pub(crate) fn in_reply_to(&self) -> Option<u64> {
        self.0["in_reply_to"].as_u64()
    }

    /// Reads it as the answer to `request`, which was sent with `id`.
    pub(crate) fn answer(self, request: &Request, id: u64) -> Result<Reply, String> {
        let name = request.name;
        if self.in_reply_to() != Some(id) {
            return Err(format!(
                "answered the wrong id: the `{name}` had `msg_id` {id}, which must come back as `in_reply_to`, \
                 and the answer was {self}"
            ));
        }
        match self.0["type"].as_str() {
            Some(kind) if kind.strip_suffix("_ok") == Some(name) => Ok(Reply::Ok(self)),
            Some("error") => {
                let code = self.0["code"].as_u64();
                let label = match code {
                    Some(TXN_CONFLICT) => CONFLICT.to_owned(),
                    Some(code) => format!("error {code}"),
                    None => "error".to_owned(),
                };
                let text = self.0["text"].as_str().map(|text| text.trim().chars().take(LETTERS_QUOTED));
                let text = text.map(String::from_iter).filter(|text| !text.is_empty());
                Ok(Reply::Error { code, text: text.map_or(label.clone(), |text| format!("{label}: {text}")) })
            }
            _ => Err(format!(
                "answered a `{name}` with {self}, whose `type` is neither `{name}_ok` nor `error`"
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(line: &str) -> Result<Reply, String> {
        Body::parse(line.as_bytes())?.0.answer(&Request { name: "read", fields: json!({ "key": 1 }) }, 7)
    }

    #[test]
    fn a_request_is_one_line_of_maelstroms_form() {
        let cas = Request { name: "cas", fields: json!({ "key": "k1", "from": 3, "to": 4 }) };
        assert_eq!(
            String::from_utf8(cas.line("c0", "n1", 2)).unwrap(),
            r#"{"src":"c0","dest":"n1","body":{"type":"cas","key":"k1","from":3,"to":4,"msg_id":2}}"#
                .to_owned()
                + "\n"
        );
    }

    #[test]
    fn only_maelstroms_definite_codes_settle_a_request() {
        let settles = |code: &str| {
            answer(&format!(r#"{{"body":{{"type":"error","in_reply_to":7,"code":{code}}}}}"#))
                .unwrap()
                .is_definite()
        };
        let definite: Vec<u64> = (0..1100).filter(|code| settles(&code.to_string())).collect();
        assert_eq!(definite, [1, 10, 11, 12, 14, 20, 21, 22, 30]);
        assert!(!["null", "\"11\"", "-11", "11.5"].into_iter().any(settles));
    }

    #[test]
    fn what_is_no_answer_is_named() {
        for (line, cause) in [
            ("connected!", "not JSON: `connected!`"),
            ("7", "without a `body`"),
            (r#"{"type":"read_ok","in_reply_to":7}"#, "without a `body`"),
            (r#"{"body":[]}"#, "wrong id"),
            (r#"{"body":{"type":"read_ok","in_reply_to":"7"}}"#, "wrong id"),
            (r#"{"body":{"type":"write_ok","in_reply_to":7}}"#, "neither `read_ok` nor `error`"),
        ] {
            assert!(answer(line).unwrap_err().contains(cause), "{line}");
        }
        assert!(answer(&"é".repeat(9999)).unwrap_err().len() < 600);
    }
}
