//! What someone who wrote an unknown name or word is likely to have meant.

/// Names whose replacement no spelling distance would find. Each applies where its replacement is known.
const OTHER_NAMES: [(&[&str], &str); 9] = [
    (&["password"], "password_env"),
    (&["duration", "length", "time"], "for"),
    (&["for", "length", "time"], "duration"),
    (&["interval", "period"], "every"),
    (&["type"], "kind"),
    (&["node", "nodes"], "target"),
    (&["concurrency", "threads"], "clients"),
    (&["username"], "user"),
    (ADDRESS, "endpoints"),
];
const ADDRESS: &[&str] = &["endpoints", "endpoint", "host", "hosts", "address", "addresses", "url", "port"];
const LOGIN: &[&str] =
    &["user", "username", "password", "password_env", "tls", "ca_file", "cert_file", "key_file"];
/// The table for a store that is running, which those belong in.
const EXISTING: &str = "existing";

/// The fix for `given`, in a place that takes only those that are `known`.
pub(super) fn fix(given: &str, known: &[&str]) -> String {
    let given = &*given.to_lowercase();
    if known.contains(&EXISTING) && ADDRESS.contains(&given) {
        return "for a store that is already running, put `endpoints = [\"HOST:PORT\"]` under `[store.existing]`".into();
    }
    if known.contains(&EXISTING) && LOGIN.contains(&given) {
        return "for a store that is already running, `user`, `password_env` and `tls` go under `[store.existing]`".into();
    }
    let renamed = OTHER_NAMES.iter().find(|(others, name)| others.contains(&given) && known.contains(name));
    let likeness = |name: &&str| strsim::jaro_winkler(given, &name.to_lowercase());
    let nearest =
        known.iter().filter(|name| likeness(name) > 0.8).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match renamed.map(|(_, name)| name).or(nearest) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("use one of `{}`", known.join("`, `")),
    }
}
