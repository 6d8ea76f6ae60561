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
mod shared;
#[cfg(test)]
mod tests;

pub(crate) use bytes::CodecError;
pub(crate) use checked::{CheckedEncoder, Unsavable};
pub(crate) use graph::{Lists, Outline};
pub use shared::Shared;

use super::{Event, Process, Resident};
use bytes::{put_value, take_u64, take_value};
use serde::{Serialize, de::DeserializeOwned};
use std::mem;

type Put<T> = fn(&T, &mut Vec<u8>) -> Result<(), CodecError>;
type Take<T> = fn(&mut &[u8]) -> Result<T, CodecError>;

/// How a model's LPs and messages are encoded. Code that is given one needs no serde bounds of its own.
pub(crate) struct Codec<P: Process> {
    put_process: Put<P>,
    take_process: Take<P>,
    put_message: Put<P::Message>,
    take_message: Take<P::Message>,
    fingerprint_process: fn(&P) -> u64,
    fingerprint_message: fn(&P::Message) -> u64,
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

    /// Each event is given as its header and its message, so that the caller can change the header.
    pub fn add_events<'a>(
        &mut self,
        events: impl IntoIterator<Item = (Event<()>, &'a P::Message)>,
    ) -> Result<(), CodecError> {
        self.shared.during(|| {
            events.into_iter().try_for_each(|(header, message)| {
                self.count += 1;
                layout::put_header(&header, &mut self.items);
                (self.codec.put_message)(message, &mut self.items)
            })
        })
    }

    pub fn add_resident(&mut self, resident: &Resident<P>) -> Result<(), CodecError> {
        self.count += 1;
        layout::put_ledger(&resident.ledger, &mut self.items)?;
        self.shared.during(|| (self.codec.put_process)(&resident.process, &mut self.items))
    }

    /// Appends the open batch, and opens the next.
    pub fn end_batch(&mut self, output: &mut Vec<u8>) {
        self.shared.put_fresh(output);
        output.extend(mem::take(&mut self.count).to_le_bytes());
        output.append(&mut self.items);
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
        let take_message = self.codec.take_message;
        self.read_batch(input, events, |input| {
            let Event { time, depth, from, serial, to, message: () } = layout::take_header(input)?;
            Ok(Event { time, depth, from, serial, to, message: take_message(input)? })
        })
    }

    pub fn read_residents(&mut self, input: &mut &[u8], residents: &mut Vec<Resident<P>>) -> Result<(), CodecError> {
        let take_process = self.codec.take_process;
        self.read_batch(input, residents, |input| {
            Ok(Resident { ledger: layout::take_ledger(input)?, process: take_process(input)? })
        })
    }

    fn read_batch<T>(
        &mut self,
        input: &mut &[u8],
        items: &mut Vec<T>,
        take_item: impl Fn(&mut &[u8]) -> Result<T, CodecError>,
    ) -> Result<(), CodecError> {
        self.shared.take_fresh(input)?;
        let count = take_u64(input)?;
        self.shared.during(|| (0..count).try_for_each(|_| take_item(input).map(|item| items.push(item))))
    }
}
