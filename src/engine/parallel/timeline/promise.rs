//! How early a timeline can still send on a lane, given its links' lookaheads and its LPs' own promises.

use super::Turn;
use crate::{
    engine::parallel::{
        control::Outlook,
        layout::{Lane, Senders},
    },
    lp::Time,
};

/// With more senders than this, their own promises are looked up only at a stall.
const FEW_SENDERS: usize = 32;

/// The lane's outlook after a turn. Its floor is the promise to send.
#[inline]
pub fn outlook(lane: &Lane, turn: &Turn<'_>) -> Outlook {
    let declared = Outlook { floor: turn.bound.after(lane.lookahead), delay: lane.lookahead };
    let senders = match &lane.senders {
        Senders::All(_) => turn.layout.timelines[lane.from].lps.len(),
        Senders::Listed(senders) => senders.len(),
    };
    if senders > FEW_SENDERS && !turn.is_stalled {
        return declared;
    }
    let of_stop = lane.stop_delay.unwrap_or(Time::NEVER);
    let mut least = Outlook { floor: turn.bound.after(of_stop), delay: of_stop };
    // Gives `true` once no other sender can lower it further.
    let mut include = |index: u32, lookahead: Time| {
        let ledger = turn.store.ledger(index as usize);
        least.floor = least.floor.min(ledger.earliest_send(turn.bound, lookahead));
        least.delay = least.delay.min(ledger.least_delay(lookahead));
        least.floor == declared.floor
    };
    // The sender of the lane's shortest link settles the matter, unless it has made a promise.
    let is_declared = include(turn.layout.places[lane.ends.0.index()].index, lane.lookahead)
        || match &lane.senders {
            Senders::All(lookahead) => (0..senders as u32).any(|index| include(index, *lookahead)),
            Senders::Listed(senders) => senders.iter().any(|&(index, lookahead)| include(index, lookahead)),
        };
    if is_declared { declared } else { least }
}
