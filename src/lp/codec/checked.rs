//! An encoder that reads each batch back, so that a state that cannot be restored is found when it is saved.

use super::{
    Codec, CodecError, Decoder, Encoder, Fingerprint, SavedField,
    fingerprint::{Findings, Walk},
    shape::TOP,
    shared::Kept,
};
use crate::lp::{Event, LpId, Process, Resident};
use serde::de::value::Error;

/// An LP, or a message for it, that would not be restored.
pub(crate) struct Unsavable {
    pub lp: LpId,
    pub cause: CodecError,
}

/// Takes the fingerprints of LPs and messages, and gathers their shape.
#[derive(Default)]
pub(super) struct Survey {
    findings: Findings,
    kept: Kept,
}

impl Survey {
    fn of<T>(&mut self, value: &T, fingerprint: Fingerprint<T>) -> Result<u64, CodecError> {
        self.walk(&|walk| fingerprint(value, walk))
    }

    fn walk(&mut self, value: &dyn Fn(Walk<'_>) -> Result<u64, Error>) -> Result<u64, CodecError> {
        self.kept.during(|| value(Walk::new(&mut self.findings, TOP))).map_err(CodecError::new)
    }
}

impl<P: Process> Codec<P> {
    /// Checks that all that was read from a checkpoint has the shape that was `saved`.
    pub fn check_shape(
        self,
        residents: &[Resident<P>],
        events: &[Event<P::Message>],
        saved: &[SavedField],
    ) -> Result<(), CodecError> {
        let mut survey = Survey::default();
        self.survey(residents, events, &mut survey, &mut drop)?;
        survey.findings.shape.check_against(saved)
    }

    /// Gives each fingerprint to `found`.
    fn survey(
        self,
        residents: &[Resident<P>],
        events: &[Event<P::Message>],
        survey: &mut Survey,
        found: &mut dyn FnMut(u64),
    ) -> Result<(), CodecError> {
        for resident in residents {
            found(survey.of(&resident.process, self.fingerprint_process)?);
        }
        for event in events {
            found(survey.of(&event.message, self.fingerprint_message)?);
        }
        Ok(())
    }
}

/// What is remembered of the open batch's items until it has been read back.
#[derive(Default)]
struct Originals {
    survey: Survey,
    fingerprints: Vec<(LpId, u64)>,
    are_events: bool,
}

impl Originals {
    fn add(&mut self, lp: LpId, fingerprint: Result<u64, CodecError>) -> Result<(), Unsavable> {
        self.fingerprints.push((lp, fingerprint.map_err(|cause| Unsavable { lp, cause })?));
        Ok(())
    }

    /// `found` has the fingerprints of the items that could be read back, and `read` says what stopped the rest.
    fn compare(&mut self, found: &[u64], read: Result<(), CodecError>) -> Result<(), Unsavable> {
        let originals = std::mem::take(&mut self.fingerprints);
        if let Some((&(lp, _), _)) = originals.iter().zip(found).find(|((_, original), found)| original != *found) {
            let cause = "it would be read back as another value, as `Some(None)` is, or a variant of an untagged enum \
                that looks like an earlier one";
            return Err(Unsavable { lp, cause: CodecError::new(cause) });
        }
        read.map_err(|cause| Unsavable {
            lp: originals.get(found.len()).map_or(LpId(0), |&(lp, _)| lp),
            cause: CodecError(format!("it could not be read back: {cause}")),
        })
    }
}

pub(crate) struct CheckedEncoder<P: Process> {
    encoder: Encoder<P>,
    decoder: Decoder<P>,
    originals: Originals,
    copies: Survey,
}

impl<P: Process> CheckedEncoder<P> {
    pub fn new(codec: Codec<P>) -> CheckedEncoder<P> {
        let (encoder, decoder) = (Encoder::new(codec), Decoder::new(codec));
        CheckedEncoder { encoder, decoder, originals: Originals::default(), copies: Survey::default() }
    }

    /// `header` is addressed to its LP's id.
    pub fn add_event(&mut self, header: Event<()>, message: &P::Message) -> Result<(), Unsavable> {
        let (lp, fingerprint) =
            (LpId(header.to), self.originals.survey.of(message, self.encoder.codec.fingerprint_message));
        self.originals.add(lp, fingerprint)?;
        self.originals.are_events = true;
        self.encoder.add_event(&header, message).map_err(|cause| Unsavable { lp, cause })
    }

    pub fn add_resident(&mut self, resident: &Resident<P>) -> Result<(), Unsavable> {
        let lp = resident.ledger.id;
        let fingerprint = self.originals.survey.of(&resident.process, self.encoder.codec.fingerprint_process);
        self.originals.add(lp, fingerprint)?;
        self.originals.are_events = false;
        self.encoder.add_resident(resident).map_err(|cause| Unsavable { lp, cause })
    }

    /// The size of the open batch's items, in bytes.
    pub fn batch_size(&self) -> usize {
        self.encoder.items.len()
    }

    /// Gives the open batch, and opens the next.
    pub fn end_batch(&mut self) -> Result<Vec<u8>, Unsavable> {
        let batch = self.encoder.end_batch();
        let (mut events, mut residents, mut found) = (Vec::new(), Vec::new(), Vec::new());
        let read = if self.originals.are_events {
            self.decoder.read_events(&mut &batch[..], &mut events)
        } else {
            self.decoder.read_residents(&mut &batch[..], &mut residents)
        };
        let surveyed = self.encoder.codec.survey(&residents, &events, &mut self.copies, &mut |one| found.push(one));
        self.originals.compare(&found, surveyed.and(read))?;
        Ok(batch)
    }

    /// About how much memory the shared data that it has met takes.
    #[cfg(any(test, feature = "mpi"))]
    pub(super) fn shared_bytes(&self) -> usize {
        self.encoder.shared.bytes
    }

    /// The shape of all that has been added.
    pub fn shape(&self) -> Vec<SavedField> {
        self.originals.survey.findings.shape.to_saved()
    }
}
