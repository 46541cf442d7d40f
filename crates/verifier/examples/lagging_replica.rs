//! Scores a history built in code: `cargo run -p disorder-verifier --example lagging_replica`.

use disorder_verifier::{Error, Explanation, Operation, Options, is_i_atomic, score};

/// In milliseconds, like every time here.
const LAG: i64 = 35;

/// A primary takes a write every 10 ms, and after each a client reads from a replica that lags.
fn record() -> Vec<Operation> {
    let mut history = Vec::new();
    for version in 0..20 {
        let now = 10 * version as i64;
        history.push(Operation::write(version, now, now + 2));
        let on_replica = (now + 5 >= LAG).then_some(((now + 5 - LAG) / 10) as u64);
        history.push(Operation::read(on_replica, now + 5, now + 7));
    }
    history
}

fn main() -> Result<(), Error> {
    let (history, options) = (record(), Options::default());
    let assessment = score(&history, &options)?;
    let scores = assessment.scores().expect("every write has a value of its own");
    println!("i = {}, I_sum = {}, k = {}, Δ = {} ms", scores.i, scores.i_sum, scores.k, scores.delta);
    println!("{} of {} reads were stale", scores.stale_reads, scores.reads);

    if let Some(Explanation::StaleRead { read, missed, staleness, .. }) = scores.explanation {
        let (read, missed) = (history[read], history[missed.write]);
        println!(
            "at {} ms, {:?} missed {:?} by {} ms",
            read.start, read.action, missed.action, staleness.time
        );
    }
    println!("2-atomic: {:?}", is_i_atomic(&history, 2, &options)?);
    Ok(())
}
