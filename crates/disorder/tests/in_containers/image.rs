//! A store of the user's in containers.

use super::engine::{Engine, image};
use crate::custom::{REDIS, assert_nothing_left, faults_of, sandbox_with};
use crate::support::number;

#[test]
fn an_image_takes_cuts_losses_and_kills() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = sandbox_with(REDIS);
    let image = format!("store.image={}", image("DISORDER_REDIS_IMAGE", "redis:7.4"));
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
