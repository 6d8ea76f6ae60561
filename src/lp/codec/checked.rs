//! An encoder that reads each batch back, so that a state that cannot be restored is found when it is saved.

use super::{Codec, CodecError, Decoder, Encoder, shared::Fingerprints};
use crate::lp::{Event, LpId, Process, Resident};

/// An LP, or a message for it, that would not be restored.
pub(crate) struct Unsavable {
    pub lp: LpId,
    pub cause: CodecError,
}

/// What is remembered of an item until its batch has been read back.
struct Original {
    lp: LpId,
    fingerprint: u64,
}

pub(crate) struct CheckedEncoder<P: Process> {
    encoder: Encoder<P>,
    decoder: Decoder<P>,
    fingerprints: Fingerprints,
    originals: Vec<Original>,
    holds_events: bool,
}

impl<P: Process> CheckedEncoder<P> {
    pub fn new(codec: Codec<P>) -> CheckedEncoder<P> {
        let (encoder, decoder) = (Encoder::new(codec), Decoder::new(codec));
        CheckedEncoder {
            encoder,
            decoder,
            fingerprints: Fingerprints::default(),
            originals: Vec::new(),
            holds_events: false,
        }
    }

    /// `header` is addressed to its LP's id.
    pub fn add_event(&mut self, header: Event<()>, message: &P::Message) -> Result<(), Unsavable> {
        let lp = LpId(header.to);
        let fingerprint = self.fingerprints.during(|| (self.encoder.codec.fingerprint_message)(message));
        self.originals.push(Original { lp, fingerprint });
        self.holds_events = true;
        self.encoder.add_events([(header, message)]).map_err(|cause| Unsavable { lp, cause })
    }

    pub fn add_resident(&mut self, resident: &Resident<P>) -> Result<(), Unsavable> {
        let lp = resident.ledger.id;
        let fingerprint = self.fingerprints.during(|| (self.encoder.codec.fingerprint_process)(&resident.process));
        self.originals.push(Original { lp, fingerprint });
        self.holds_events = false;
        self.encoder.add_resident(resident).map_err(|cause| Unsavable { lp, cause })
    }

    /// The size of the open batch's items, in bytes.
    pub fn batch_size(&self) -> usize {
        self.encoder.items.len()
    }

    /// Gives the open batch, and opens the next.
    pub fn end_batch(&mut self) -> Result<Vec<u8>, Unsavable> {
        let mut batch = Vec::new();
        self.encoder.end_batch(&mut batch);
        let (found, read) = self.read_back(&batch);
        let originals = std::mem::take(&mut self.originals);
        if let Some((original, _)) =
            originals.iter().zip(&found).find(|(original, found)| original.fingerprint != **found)
        {
            let cause = "it would be read back as another value, as `Some(None)` is, or a variant of an untagged enum \
                that looks like an earlier one";
            return Err(Unsavable { lp: original.lp, cause: CodecError::new(cause) });
        }
        read.map(|()| batch).map_err(|cause| Unsavable {
            lp: originals.get(found.len()).map_or(LpId(0), |original| original.lp),
            cause: CodecError(format!("it could not be read back: {cause}")),
        })
    }

    /// The fingerprints of the items that can be read, and what stops the rest.
    fn read_back(&mut self, mut batch: &[u8]) -> (Vec<u64>, Result<(), CodecError>) {
        let codec = self.encoder.codec;
        let (mut events, mut residents) = (Vec::new(), Vec::new());
        let read = if self.holds_events {
            self.decoder.read_events(&mut batch, &mut events)
        } else {
            self.decoder.read_residents(&mut batch, &mut residents)
        };
        let of_events = events.iter().map(|event| (codec.fingerprint_message)(&event.message));
        let of_residents = residents.iter().map(|resident| (codec.fingerprint_process)(&resident.process));
        (self.fingerprints.during(|| of_events.chain(of_residents).collect()), read)
    }
}
