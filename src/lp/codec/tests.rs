use super::*;
use crate::lp::{
    Context, Graph, LpId, Serial, Time,
    distributions::{Gamma, Weibull},
};
use serde::Deserialize;
use std::collections::VecDeque;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Holder {
    table: Shared<Vec<Shared<String>>>,
    wide: u128,
    #[serde(skip)]
    cache: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Loose {
    Text(Shared<String>),
    Whole(u32),
    Real(f64),
}

impl Process for Holder {
    type Message = Loose;

    fn handle(&mut self, _: Loose, _: &mut Context<'_, Loose>) {}
}

#[test]
fn events_come_back_with_their_marks_and_no_cut_is_misread() {
    let text = Loose::Text(Shared::new("text".to_owned()));
    let event = |(number, message)| {
        let mut serial = Serial::of_timer(number);
        serial.mark_remote();
        serial.mark_class(1);
        Event { time: Time(u64::MAX - number), depth: 3, from: LpId(4), serial, to: 5, message }
    };
    let events: Vec<_> = (1..).zip([text.clone(), Loose::Whole(0), Loose::Real(0.1 + 0.2), text]).map(event).collect();
    let (codec, mut bytes, mut read) = (Codec::<Holder>::new(), Vec::new(), Vec::new());
    codec.write_events(&events, &mut bytes).unwrap();
    codec.write_events(&events[..1], &mut bytes).unwrap();

    let mut input = &bytes[..];
    codec.read_events(&mut input, &mut read).unwrap();
    assert_eq!(format!("{read:?}"), format!("{events:?}"));
    let first_length = bytes.len() - input.len();
    codec.read_events(&mut input, &mut read).unwrap();
    assert_eq!((read.len(), input.len()), (5, 0));
    assert!((0..first_length).all(|length| codec.read_events(&mut &bytes[..length], &mut read).is_err()));
}

#[test]
fn a_series_of_batches_carries_shared_data_once_and_forgets_it_when_it_grows() {
    let text = |letter: &str| Loose::Text(Shared::new(letter.repeat(1000)));
    let (codec, often) = (Codec::<Holder>::new(), text("a"));
    let (mut sending, mut receiving) = (None, None);
    let carries_text = [&often, &often, &text("b"), &often, &text("c"), &often, &often].map(|message| {
        let sent =
            Event { time: Time(1), depth: 0, from: LpId(0), serial: Serial::new(1), to: 0, message: message.clone() };
        let (mut bytes, mut read) = (Vec::new(), Vec::new());
        codec.write_more_events(&mut sending, 3500, &[sent], &mut bytes).unwrap();
        codec.read_more_events(&mut receiving, &mut &bytes[..], &mut read).unwrap();
        assert_eq!(read[0].message, *message);
        bytes.len() > 1000
    });
    assert_eq!(carries_text, [true, false, true, false, true, true, false]);
}

#[test]
fn residents_come_back_sharing_their_data() {
    let word = Shared::new("w".repeat(1000));
    let table = Shared::new(vec![word.clone(), word]);
    let resident = |id| {
        let holder = Holder { table: table.clone(), wide: u128::MAX - 1, cache: 0 };
        Resident::new(holder, LpId(id), 9, &Graph::default())
    };
    let mut residents = [resident(0), resident(1)];
    residents[1].ledger.extras_mut().timers.insert(7);
    let (codec, mut bytes, mut read) = (Codec::<Holder>::new(), Vec::new(), Vec::new());
    codec.write_residents(&residents, &mut bytes).unwrap();
    codec.read_residents(&mut &bytes[..], &mut read).unwrap();

    assert!(bytes.len() < 2000, "the word is written once");
    assert_eq!(read[1].process, residents[1].process);
    assert!(std::ptr::eq(&*read[0].process.table[0], &*read[1].process.table[1]));
    assert!(read[1].ledger.extras().timers.contains(&7));
    assert_eq!(read[1].ledger.rng.next_word(), residents[1].ledger.rng.next_word());
    assert_eq!(serde_json::to_string(&Shared::new([1, 2])).unwrap(), "[1,2]");
}

#[derive(Serialize, Deserialize)]
struct Keeper<T> {
    state: T,
}

impl<T: Send + 'static> Process for Keeper<T> {
    type Message = ();

    fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
}

/// Saves an LP with this `state` as a checkpoint does, and reads it as one whose state has the type `New`.
fn reread<New, Old>(state: Old) -> Result<New, String>
where
    New: Serialize + DeserializeOwned + Send + 'static,
    Old: Serialize + DeserializeOwned + Send + 'static,
{
    let mut encoder = CheckedEncoder::new(Codec::new());
    let added = encoder.add_resident(&Resident::new(Keeper { state }, LpId(0), 1, &Graph::default()));
    let batch = added.and_then(|()| encoder.end_batch()).map_err(|fault| fault.cause.0)?;
    let (codec, mut read) = (Codec::<Keeper<New>>::new(), Vec::new());
    Decoder::new(codec).read_residents(&mut &batch[..], &mut read).map_err(|cause| cause.0)?;
    codec.check_shape(&read, &[], &encoder.shape()).map_err(|cause| cause.0)?;
    Ok(read.remove(0).process.state)
}

/// Declares a version of the struct that serde calls `Desk`.
macro_rules! desk {
    ($Name:ident $fields:tt) => {
        #[derive(Debug, Serialize, Deserialize)]
        #[serde(rename = "Desk")]
        struct $Name $fields
    };
}

desk!(Desk { served: u32, rate: f64, service: Shared<Vec<Gamma>> });

fn desk() -> Desk {
    Desk { served: 7, rate: 0.5, service: Shared::new(vec![Gamma::new(2.0, 3.0).unwrap()]) }
}

#[test]
fn a_field_that_was_renamed_removed_or_retyped_is_named() {
    desk!(Removed { rate: f64, service: Shared<Vec<Gamma>> });
    desk!(Renamed { #[serde(default)] done: u32, rate: f64, service: Shared<Vec<Gamma>> });
    desk!(Narrowed { served: u32, rate: f32, service: Shared<Vec<Gamma>> });
    desk!(Swapped { served: u32, rate: f64, service: Shared<Vec<Weibull>> });
    desk!(Worded { served: u32, rate: String, service: Shared<Vec<Gamma>> });
    desk!(Flattened { served: u32, rate: f64, service: Shared<Vec<bool>> });
    for (refusal, expected) in [
        (reread::<Removed, _>(desk()).unwrap_err(), "`served` of `Desk` was saved, and is now renamed, removed"),
        (reread::<Renamed, _>(desk()).unwrap_err(), "`served` of `Desk` was saved, and is now renamed, removed"),
        (reread::<Narrowed, _>(desk()).unwrap_err(), "`rate` of `Desk` was saved as `f64`, and would be read as `f32`"),
        (
            reread::<Swapped, _>(desk()).unwrap_err(),
            "`service` of `Desk` was saved as `Gamma`, and would be read as `Weibull`",
        ),
        (reread::<Worded, _>(desk()).unwrap_err(), "in the field `state.rate`, invalid type"),
        (reread::<Flattened, _>(desk()).unwrap_err(), "in the field `state.service`, "),
    ] {
        assert!(refusal.contains(expected), "{refusal}");
    }
}

#[test]
fn changes_that_lose_nothing_still_open() {
    desk!(Aliased { service: Shared<VecDeque<Gamma>>, #[serde(default)] extra: f32, #[serde(alias = "rate")] pace: f64, served: Option<u64> });
    let grown = reread::<Aliased, _>(desk()).unwrap();
    assert_eq!((grown.served, grown.pace, grown.service.len()), (Some(7), 0.5, 1));
    assert_eq!(reread::<f64, _>(0.1f32), Ok(0.1f32.into()));
}

#[test]
fn a_state_may_be_nested_as_deep_as_the_limit_and_no_deeper() {
    #[derive(Default, Serialize, Deserialize)]
    struct Chain {
        next: Option<Box<Chain>>,
    }

    /// The derived drop would itself overflow the stack.
    impl Drop for Chain {
        fn drop(&mut self) {
            while let Some(mut next) = self.next.take() {
                self.next = next.next.take();
            }
        }
    }

    let chain = |links| (1..links).fold(Chain::default(), |next, _| Chain { next: Some(Box::new(next)) });
    // The LP itself is one level. Unoptimised code needs as much stack as a program's main thread has.
    let check = move || {
        assert!(reread::<Chain, _>(chain(1022)).is_ok());
        for links in [1023, 200_000] {
            assert!(reread::<Chain, _>(chain(links)).err().unwrap().contains("more than 1023 levels deep"));
        }
    };
    std::thread::Builder::new().stack_size(8 << 20).spawn(check).unwrap().join().unwrap();
}
