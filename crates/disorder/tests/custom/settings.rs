//! Mistakes in the `[store]` table.

use super::{REDIS, sandbox_with};

#[test]
fn a_mistake_is_refused_at_its_line_with_a_fix() {
    let server = "server = [\"./redis.sh\"]\nport = 6379";
    let supports = "supports = [\"leader\", \"read_copy\"]";
    let cases = [
        ("{endpoint}", "{endpiont}", "w.toml:6: there is no placeholder {endpiont}", "{endpoint}"),
        (
            "[\"./redis.sh\"]",
            "['redis.sh']",
            "w.toml:4: cannot run the program",
            "write it as \"./redis.sh\"",
        ),
        ("[\"./redis.sh\"]", "['redis-server --port 1']", "w.toml:4: cannot run", "an item of its own"),
        ("[\"./redis.sh\"]", "'redis-server'", "w.toml:4:", "list"),
        (server, "port = 1", "the store has no nodes", "[store.existing]"),
        ("port = 6379", "", "the store has no `port`", "port = 7000"),
        ("port = 6379", "port = 1\nnodes = 65", "w.toml:6:", "use 1 to 64"),
        ("client = [", "leader = [", "there is no `client`", "client.py"),
        ("\"read_copy\"", "'readcopy'", "w.toml:7:", "did you mean `read_copy`?"),
        ("port = 6379", "existing.endpoints = ['127.0.0.1:1']", "w.toml:4:", "remove `server`"),
        (
            server,
            "existing = { endpoints = ['127.0.0.1:1'], tls = true }",
            "w.toml:4:",
            "an argument of `client`",
        ),
        (
            supports,
            "[[faults]]\nkind = 'pause'\ntarget = 'leader'",
            "w.toml:9: nothing names the leader",
            "supports",
        ),
        (supports, "[expect]\nmax_diverged_keys = 0", "could never be exceeded", "read_copy"),
        (supports, "[[faults]]\nkind = 'loss'", "a loss fault needs `loss`", "10%"),
        (supports, "[[faults]]\nkind = 'loss'\nloss = 10", "w.toml:9:", "a percentage"),
        ("clients = 3", "clients = 9999", "each client is a process", "at most"),
    ];
    let sandbox = sandbox_with("");
    for (right, wrong, problem, fix) in cases {
        sandbox.write("w.toml", REDIS.replace(right, wrong));
        sandbox.disorder(&["run", "w.toml"]).exits(2).complains(problem).complains(fix);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn proxies_cannot_lose_packets() {
    let sandbox = sandbox_with("[store]\nkind = 'etcd'\n[[faults]]\nkind = 'loss'\nloss = 0.1");
    sandbox.disorder(&["run", "w.toml"]).exits(2).complains("does not support losing packets");
}
