//! The engine's own part of an event and of an LP, in fields of fixed width.
//!
//! Checkpoints hold these bytes, so a change here, or to a field's name in [`Extras`], needs a new format version.

use super::bytes::{CodecError, put_value, take, take_u32, take_u64, take_value};
use crate::lp::{Event, Ledger, LpId, Serial, Time, ledger::Extras, random::Generator};
use std::sync::OnceLock;

const HAS_GENERATED: u8 = 1;
const IS_SOURCE: u8 = 2;
const HAS_EXTRAS: u8 = 4;

#[inline]
pub(super) fn put_header(event: &Event<()>, output: &mut Vec<u8>) {
    let mut header = [0; 28];
    header[..8].copy_from_slice(&event.time.0.to_le_bytes());
    header[8..12].copy_from_slice(&event.depth.to_le_bytes());
    header[12..16].copy_from_slice(&event.from.0.to_le_bytes());
    header[16..24].copy_from_slice(&event.serial.to_bits().to_le_bytes());
    header[24..].copy_from_slice(&event.to.to_le_bytes());
    output.extend_from_slice(&header);
}

#[inline]
pub(super) fn take_header(input: &mut &[u8]) -> Result<Event<()>, CodecError> {
    Ok(Event {
        time: Time(take_u64(input)?),
        depth: take_u32(input)?,
        from: LpId(take_u32(input)?),
        serial: Serial::from_bits(take_u64(input)?),
        to: take_u32(input)?,
        message: (),
    })
}

pub(super) fn put_ledger(ledger: &Ledger, output: &mut Vec<u8>) -> Result<(), CodecError> {
    let Ledger { id, now, events, has_generated, is_source, rng, sent, promised, promised_delay, digest, extras } =
        ledger;
    let flag = |is_set: bool, bit: u8| if is_set { bit } else { 0 };
    output.push(
        flag(*has_generated, HAS_GENERATED) | flag(*is_source, IS_SOURCE) | flag(extras.get().is_some(), HAS_EXTRAS),
    );
    output.extend_from_slice(&id.0.to_le_bytes());
    for word in [now.0, *events, *sent, promised.0, promised_delay.0, *digest] {
        output.extend_from_slice(&word.to_le_bytes());
    }
    output.extend_from_slice(&rng.state().to_le_bytes());
    extras.get().map_or(Ok(()), |extras| put_value(extras, output))
}

pub(super) fn take_ledger(input: &mut &[u8]) -> Result<Ledger, CodecError> {
    let [flags] = take(input)?;
    Ok(Ledger {
        has_generated: flags & HAS_GENERATED != 0,
        is_source: flags & IS_SOURCE != 0,
        id: LpId(take_u32(input)?),
        now: Time(take_u64(input)?),
        events: take_u64(input)?,
        sent: take_u64(input)?,
        promised: Time(take_u64(input)?),
        promised_delay: Time(take_u64(input)?),
        digest: take_u64(input)?,
        rng: Generator::from_state(u128::from_le_bytes(take(input)?)),
        extras: if flags & HAS_EXTRAS == 0 { OnceLock::new() } else { take_value::<Box<Extras>>(input)?.into() },
    })
}
