//! Turning LPs and events into bytes and back, for a checkpoint or for another process.
//!
//! They go in batches. A batch holds the [`Shared`] data that it is the first to use, a count, and that many items.
//! An item is the engine's part in fields of fixed width, and then the model's part as MessagePack.

mod bytes;
mod checked;
#[cfg(any(test, feature = "mpi"))]
mod crossing;
mod fingerprint;
mod graph;
mod layout;
mod name;
mod reader;
mod shape;
mod shared;
#[cfg(test)]
mod tests;

pub(crate) use bytes::CodecError;
pub(crate) use checked::{CheckedEncoder, Unsavable};
pub(crate) use graph::{Lists, Outline};
pub(crate) use reader::decode;
use shape::SavedField;
pub use shared::Shared;

use super::{Event, Process, Resident};
use bytes::{join, put_value, take_u64, take_value};
use serde::{Serialize, de::DeserializeOwned};
use std::mem;

type Put<T> = fn(&T, &mut Vec<u8>) -> Result<(), CodecError>;
type Take<T> = fn(&mut &[u8]) -> Result<T, CodecError>;
type Fingerprint<T> = fn(&T, fingerprint::Walk<'_>) -> Result<u64, serde::de::value::Error>;

/// How a model's LPs and messages are encoded. Code that is given one needs no serde bounds of its own.
pub(crate) struct Codec<P: Process> {
    put_process: Put<P>,
    take_process: Take<P>,
    put_message: Put<P::Message>,
    take_message: Take<P::Message>,
    fingerprint_process: Fingerprint<P>,
    fingerprint_message: Fingerprint<P::Message>,
    name: fn() -> &'static str,
}

impl<P: Process> Clone for Codec<P> {
    fn clone(&self) -> Codec<P> {
        *self
    }
}

impl<P: Process> Copy for Codec<P> {}

impl<P: Process> Codec<P> {
    pub fn new() -> Codec<P>
    where
        P: Serialize + DeserializeOwned,
        P::Message: Serialize + DeserializeOwned,
    {
        Codec {
            put_process: put_value,
            take_process: take_value,
            put_message: put_value,
            take_message: take_value,
            fingerprint_process: fingerprint::fingerprint,
            fingerprint_message: fingerprint::fingerprint,
            name: name::serde_name::<P>,
        }
    }

    /// What serde calls the type of the LPs.
    pub fn name(self) -> &'static str {
        (self.name)()
    }
}

/// Writes a series of batches, which one [`Decoder`] must read in order. It is of no use after an error.
pub(crate) struct Encoder<P: Process> {
    codec: Codec<P>,
    shared: shared::Written,
    /// Those of the open batch, which are all events or all LPs.
    items: Vec<u8>,
    count: u64,
}

impl<P: Process> Encoder<P> {
    pub fn new(codec: Codec<P>) -> Encoder<P> {
        Encoder { codec, shared: shared::Written::default(), items: Vec::new(), count: 0 }
    }

    /// The event is given as its header and its message, so that the caller can change the header.
    pub fn add_event(&mut self, header: &Event<()>, message: &P::Message) -> Result<(), CodecError> {
        self.count += 1;
        layout::put_header(header, &mut self.items);
        self.shared.during(&mut || (self.codec.put_message)(message, &mut self.items))
    }

    pub fn add_resident(&mut self, resident: &Resident<P>) -> Result<(), CodecError> {
        self.count += 1;
        layout::put_ledger(&resident.ledger, &mut self.items)?;
        self.shared.during(&mut || (self.codec.put_process)(&resident.process, &mut self.items))
    }

    /// Gives the open batch, and opens the next.
    pub fn end_batch(&mut self) -> Vec<u8> {
        let mut head = self.shared.take_fresh();
        head.extend(mem::take(&mut self.count).to_le_bytes());
        join(head, mem::take(&mut self.items))
    }
}

/// Reads the batches of one [`Encoder`]. After an error, the items before the faulty one have been appended.
pub(crate) struct Decoder<P: Process> {
    codec: Codec<P>,
    shared: shared::Read,
}

impl<P: Process> Decoder<P> {
    pub fn new(codec: Codec<P>) -> Decoder<P> {
        Decoder { codec, shared: shared::Read::default() }
    }

    pub fn read_events(&mut self, input: &mut &[u8], events: &mut Vec<Event<P::Message>>) -> Result<(), CodecError> {
        read_batch(input, &mut self.shared, &mut |input| {
            let Event { time, depth, from, serial, to, message: () } = layout::take_header(input)?;
            events.push(Event { time, depth, from, serial, to, message: (self.codec.take_message)(input)? });
            Ok(())
        })
    }

    pub fn read_residents(&mut self, input: &mut &[u8], residents: &mut Vec<Resident<P>>) -> Result<(), CodecError> {
        read_batch(input, &mut self.shared, &mut |input| {
            residents
                .push(Resident { ledger: layout::take_ledger(input)?, process: (self.codec.take_process)(input)? });
            Ok(())
        })
    }
}

type TakeItem<'a> = dyn FnMut(&mut &[u8]) -> Result<(), CodecError> + 'a;

fn read_batch(input: &mut &[u8], shared: &mut shared::Read, take_item: &mut TakeItem<'_>) -> Result<(), CodecError> {
    shared.take_fresh(input)?;
    let count = take_u64(input)?;
    shared.during(|| (0..count).try_for_each(|_| take_item(input)))
}
