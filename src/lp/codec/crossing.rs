//! Batches of LPs and events that cross to another process.
//!
//! Each is read back as it is written. A value that would arrive as another would change the run's answer in silence.

use super::{CheckedEncoder, Codec, CodecError, Decoder, Encoder, bytes::take};
use crate::lp::{Event, Process, Resident};

impl<P: Process> Codec<P> {
    /// Appends a batch that can be read by itself. Receivers and marks stay as they are. An error appends nothing.
    pub fn write_events(self, events: &[Event<P::Message>], output: &mut Vec<u8>) -> Result<(), CodecError> {
        self.write_more_events(&mut None, 0, events, output)
    }

    /// As [`write_events`](Codec::write_events), for a series of batches that are all read in order, so that each piece
    /// of [`Shared`](super::Shared) data is carried once. Both ends must keep that data alive, so the `series` starts
    /// afresh once it holds more than `most_bytes` of it.
    pub fn write_more_events(
        self,
        series: &mut Option<CheckedEncoder<P>>,
        most_bytes: usize,
        events: &[Event<P::Message>],
        output: &mut Vec<u8>,
    ) -> Result<(), CodecError> {
        // A type without size has only one value, so there is none to mistake it for.
        let (batch, is_last) = if size_of::<P::Message>() == 0 {
            let mut encoder = Encoder::new(self);
            encoder.items.reserve(size_of_val(events));
            events.iter().try_for_each(|event| encoder.add_event(&event.header(), &event.message))?;
            (encoder.end_batch(), true)
        } else {
            let encoder = series.get_or_insert_with(|| CheckedEncoder::new(self));
            let added = events.iter().try_for_each(|event| encoder.add_event(event.header(), &event.message));
            let batch = added.and_then(|()| encoder.end_batch()).map_err(|fault| fault.cause)?;
            (batch, series.take_if(|encoder| encoder.shared_bytes() > most_bytes).is_some())
        };
        output.extend(batch);
        output.push(is_last.into());
        Ok(())
    }

    /// Takes a batch from [`write_events`](Codec::write_events) off the front of `input`, and appends to `events`.
    pub fn read_events(self, input: &mut &[u8], events: &mut Vec<Event<P::Message>>) -> Result<(), CodecError> {
        self.read_more_events(&mut None, input, events)
    }

    /// As [`read_events`](Codec::read_events), for the next batch from [`write_more_events`](Codec::write_more_events).
    pub fn read_more_events(
        self,
        series: &mut Option<Decoder<P>>,
        input: &mut &[u8],
        events: &mut Vec<Event<P::Message>>,
    ) -> Result<(), CodecError> {
        series.get_or_insert_with(|| Decoder::new(self)).read_events(input, events)?;
        let [is_last] = take(input)?;
        series.take_if(|_| is_last == 1);
        Ok(())
    }

    /// An error appends nothing.
    pub fn write_residents<'a>(
        self,
        residents: impl IntoIterator<Item = &'a Resident<P>>,
        output: &mut Vec<u8>,
    ) -> Result<(), CodecError> {
        let mut encoder = CheckedEncoder::new(self);
        let added = residents.into_iter().try_for_each(|resident| encoder.add_resident(resident));
        output.extend(added.and_then(|()| encoder.end_batch()).map_err(|fault| fault.cause)?);
        Ok(())
    }

    /// Takes a batch from [`write_residents`](Codec::write_residents) off the front of `input`, and appends to `residents`.
    pub fn read_residents(self, input: &mut &[u8], residents: &mut Vec<Resident<P>>) -> Result<(), CodecError> {
        Decoder::new(self).read_residents(input, residents)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::{Context, LpId, Serial, Time};

    #[derive(serde::Serialize, serde::Deserialize)]
    struct Doubtful;

    impl Process for Doubtful {
        type Message = Option<Option<u8>>;

        fn handle(&mut self, _: Self::Message, _: &mut Context<'_, Self::Message>) {}
    }

    #[test]
    fn a_message_that_would_arrive_as_another_is_refused() {
        let write = |message| {
            let event = Event { time: Time(1), depth: 0, from: LpId(0), serial: Serial::new(1), to: 0, message };
            Codec::<Doubtful>::new().write_events(&[event], &mut Vec::new())
        };
        assert!(write(Some(Some(1))).is_ok() && write(None).is_ok());
        assert!(write(Some(None)).unwrap_err().to_string().contains("another value"));
    }
}
