use super::*;
use crate::lp::{Context, Graph, LpId, Serial, Time};
use serde::Deserialize;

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
