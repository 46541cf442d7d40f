//! Divides the clients into writers and watchers. A watcher does not write, or a write's timeout would cost it its stream.

use async_trait::async_trait;
use disorder_core::{Script, Seat, Session};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::request::{Action, Request, SUFFIXES};
use super::watcher::Watcher;

#[derive(Debug)]
pub(super) struct WriterOrWatcher;

#[async_trait]
impl Script for WriterOrWatcher {
    async fn play(&self, seat: Seat, session: &mut dyn Session) -> Result<(), String> {
        let (mut random, changes) = (StdRng::seed_from_u64(seat.seed), seat.writes + seat.deletes);
        if let Some(number) = seat.index.checked_sub(writers(seat.clients, changes)) {
            return Watcher::new(number, seat, random).play(session).await;
        }
        while session.turn().await {
            let (slot, place) = (session.draw_slot(), random.random_range(0..SUFFIXES.len()));
            let action = match random.random_bool(seat.deletes / changes) {
                true => Action::Delete(place),
                false => Action::Write(place, session.values().fresh()),
            };
            let group = session.key(slot);
            let _ = session.send(&group, &Request { group: group.name.clone(), action }).await;
        }
        Ok(())
    }
}

/// All clients have the same rate, so the share of them that writes is that of the operations.
fn writers(clients: usize, changes: f64) -> usize {
    let (least, most) = (usize::from(changes > 0.0), clients - usize::from(changes < 1.0));
    ((clients as f64 * changes).round() as usize).min(most).max(least)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_mixed_load_has_a_writer_and_a_watcher_if_it_has_two_clients() {
        let loads = [(16, 0.3), (2, 0.01), (2, 0.99), (1, 0.3), (4, 0.0), (4, 1.0)];
        assert_eq!(loads.map(|(clients, changes)| super::writers(clients, changes)), [5, 1, 1, 1, 0, 4]);
    }
}
