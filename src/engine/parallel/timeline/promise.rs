//! How early a timeline can still send on a lane, given its links' lookaheads and its LPs' own promises.

use crate::{
    engine::parallel::{
        layout::{Lane, Senders},
        standstill::Outlook,
    },
    lp::{Ledger, Resident, Stamp, Time},
};

/// With more senders than this, their own promises are looked up only at a stall.
const FEW_SENDERS: usize = 32;

/// The outlook of a timeline that will execute nothing before `bound`. Its floor is the promise to send.
#[inline]
pub fn outlook<P>(lane: &Lane, bound: Stamp, residents: &[Resident<P>], is_stalled: bool) -> Outlook {
    let declared = Outlook { floor: bound.after(lane.lookahead), delay: lane.lookahead };
    let of_stop = lane.stop_delay.unwrap_or(Time::NEVER);
    let mut least = Outlook { floor: bound.after(of_stop), delay: of_stop };
    // Gives `true` once no other sender can lower it further.
    let mut include = |ledger: &Ledger, lookahead: Time| {
        least.floor = least.floor.min(ledger.earliest_send(bound, lookahead));
        least.delay = least.delay.min(ledger.least_delay(lookahead));
        least.floor == declared.floor
    };
    let is_declared = match &lane.senders {
        Senders::All(_) if residents.len() > FEW_SENDERS && !is_stalled => true,
        Senders::Listed(senders) if senders.len() > FEW_SENDERS && !is_stalled => true,
        Senders::All(lookahead) => residents.iter().any(|resident| include(&resident.ledger, *lookahead)),
        Senders::Listed(senders) => {
            senders.iter().any(|&(index, lookahead)| include(&residents[index as usize].ledger, lookahead))
        }
    };
    if is_declared { declared } else { least }
}
