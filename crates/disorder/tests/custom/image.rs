//! A store of the user's in containers.

use std::process::Command;

use crate::support::skip;
use crate::{REDIS, assert_nothing_left, faults_of, number, sandbox_with};

#[test]
fn an_image_takes_cuts_losses_and_kills() {
    if !Command::new("docker").arg("version").output().is_ok_and(|output| output.status.success()) {
        return skip(
            "a test in containers, since no Docker engine answers; run `scripts/with-docker scripts/test`",
        );
    }
    let sandbox = sandbox_with(REDIS);
    let image =
        format!("store.image={}", std::env::var("DISORDER_REDIS_IMAGE").unwrap_or("redis:7.4".to_owned()));
    let server = r#"store.server=['sh', '-c', '[ $0 = n1 ] || set -- --replicaof ${DISORDER_ADDRESSES%%,*} $PORT; exec redis-server --dir $DISORDER_DATA --protected-mode no --repl-diskless-sync no "$@"', '{name}']"#;
    let faults = "faults=[{kind='partition', target='leader', at='200ms', for='1500ms'}, \
                  {kind='loss', loss='90%', target='n2', at='4s', for='2s'}, {kind='kill', target='n3', at='6s', for='200ms'}]";
    let summary = sandbox.score(
        "w.toml",
        "out",
        &[&image, server, "store.env.PORT={port}", faults, "load.duration=7s"],
    );

    assert!(number(&summary["delta_ns"]) > 700_000_000, "{summary}");
    assert!(
        faults_of(&sandbox)[0].contains("cut n1 (primary)") && faults_of(&sandbox)[1].contains("lose 90%")
    );
    assert_eq!(sandbox.read("out/logs/n3.log").matches("Ready to accept connections").count(), 2);
    assert_nothing_left(&sandbox);
}
