use crate::input::CHECKPOINT_SIGNATURE;
use crate::{
    Context, Engine, LpId, Model, Process, Session, Shared, Simulation, Time, Timer, input::mutation, result::Outcome,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{
    collections::HashSet,
    fs,
    sync::{Arc, atomic::AtomicBool},
};

/// Holds any state, and passes a message round a ring.
#[derive(Serialize, Deserialize)]
struct Relay<T> {
    state: T,
    timer: Timer,
}

impl<T: Send + 'static> Process for Relay<T> {
    type Message = Option<Option<u8>>;

    fn start(&mut self, cx: &mut Context<'_, Self::Message>) {
        cx.schedule(Time(1), None);
    }

    fn handle(&mut self, _: Self::Message, cx: &mut Context<'_, Self::Message>) {
        cx.reset_timer(&mut self.timer, Time(30), Self::Message::None);
        cx.tally("time", cx.now().0 as f64);
        cx.send((cx.id() + 1) % 2, Time(2), Some(Some(1)));
    }
}

#[derive(Serialize, Deserialize)]
struct Idler;

impl Process for Idler {
    type Message = ();

    fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
}

fn sequential() -> Simulation {
    Simulation::new().engine(Engine::Sequential)
}

fn paused<T: Clone + Send + 'static>(state: T) -> Session<Relay<T>> {
    let mut model = Model::new();
    let [a, b] = ["a", "b"].map(|name| model.add_named(name, Relay { state: state.clone(), timer: Timer::default() }));
    model.link(a, b, Time(2));
    model.link(b, a, Time(2));
    model.place_with(|lp, _| 1 - lp.index());
    let mut session = sequential().nodes(2).seed(7).end(Time(50)).begin(model).unwrap();
    session.run_until(Time(10));
    session
}

fn saved<T: Clone + Send + Serialize + DeserializeOwned + 'static>(state: T) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    paused(state).save_to(&mut bytes).map(|()| bytes).map_err(|problem| problem.to_string())
}

fn refusal(simulation: Simulation, bytes: &[u8]) -> String {
    simulation.resume_from::<Relay<u8>>(bytes).err().expect("it is refused").to_string()
}

/// Makes the checksums right again, as far as the frames' lengths make sense.
fn reseal(bytes: &mut [u8]) {
    let (mut checksum, mut rest) = (crc32fast::Hasher::new(), &mut bytes[CHECKPOINT_SIGNATURE.len()..]);
    while let Some(&[_, length @ ..]) = rest.first_chunk::<9>()
        && let Some(frame) = rest.split_off_mut(..(u64::from_le_bytes(length) as usize).saturating_add(9))
        && let Some(stored) = rest.split_off_mut(..4)
    {
        checksum.update(frame);
        stored.copy_from_slice(&checksum.clone().finalize().to_le_bytes());
    }
}

#[test]
fn a_resumed_session_stands_where_the_saved_one_did() {
    let bytes = saved(Shared::new(HashSet::<u32>::from_iter(0..100))).unwrap();
    let mut session = Simulation::new().nodes(2).resume_from::<Relay<Shared<HashSet<u32>>>>(&bytes[..]).unwrap();
    assert_eq!((session.now(), &*session.graph().name(LpId(1))), (Time(10), "b"));
    assert!(std::ptr::eq(&*session.lp(LpId(0)).state, &*session.lp(LpId(1)).state));
    assert_eq!(session.prepared.homes, [1, 0]);
    session.run_to_end();
    // Each LP has an event at every odd time below 50.
    assert_eq!(session.finish().result.events, 50);
}

#[test]
fn an_interrupted_run_does_not_go_back_to_an_earlier_pause() {
    let (mut bytes, flag) = (saved(0u8).unwrap(), Arc::new(AtomicBool::new(true)));
    let mut session = sequential().interrupt_on(flag).resume_from::<Relay<u8>>(&bytes[..]).unwrap();
    assert_eq!(session.run_to_end(), Outcome::Interrupted);
    let reached = session.now();
    bytes.clear();
    session.save_to(&mut bytes).unwrap();

    let mut session = sequential().resume_from::<Relay<u8>>(&bytes[..]).unwrap();
    assert_eq!(session.run_until(Time(3)), Outcome::Paused);
    let (scale, result) = (session.graph().scale(), session.finish().result);
    assert!(reached >= Time(10));
    assert_eq!(result.time_reached, scale.units(reached));
}

#[test]
fn the_wrong_file_is_refused_with_the_cause() {
    let bytes = saved(3u8).unwrap();
    assert!(refusal(sequential(), b"seed = 1").contains("not a checkpoint"));
    assert!(refusal(sequential().seed(8), &bytes).contains("the seed 7, not 8"));
    assert!(refusal(sequential().end(Time(60)), &bytes).contains("ends at tick 50"));
    assert!(refusal(sequential(), &saved("text".to_owned()).unwrap()).contains("LP 0 in the checkpoint does not fit"));
    let narrowed = sequential().resume_from::<Relay<f32>>(&bytes[..]).err().unwrap().to_string();
    assert!(narrowed.contains("the field `state` of `Relay` was saved as `integer`"), "{narrowed}");
    let other = sequential().resume_from::<Idler>(&bytes[..]).err().unwrap().to_string();
    assert!(other.contains("of type `Relay`, not `Idler`"), "{other}");
    assert!((0..bytes.len()).all(|length| refusal(sequential(), &bytes[..length]).contains("cut short")));

    let mut newer = bytes;
    newer[CHECKPOINT_SIGNATURE.len() + 9] = 2;
    assert!(refusal(sequential(), &newer).contains("checksum"));
    reseal(&mut newer);
    assert!(refusal(sequential(), &newer).contains("has format 2"));
}

#[test]
fn a_state_that_would_not_come_back_is_refused_and_the_old_file_stays() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Lopsided {
        #[serde(rename(serialize = "written"))]
        read: u8,
    }
    assert!(saved(Lopsided { read: 1 }).unwrap_err().contains("`a` cannot be saved: it could not be read back"));
    assert!(saved(Shared::new(Some(None::<u8>))).unwrap_err().contains("as another value"));

    let folder = tempfile::tempdir().unwrap();
    let (path, mut session) = (folder.path().join("run"), paused(0u8));
    session.save(&path).unwrap();
    let before = fs::read(&path).unwrap();
    assert!(session.save_to(&mut [0; 100][..]).unwrap_err().to_string().contains("cannot write"));
    session.inject(LpId(1), Time(20), Some(None::<u8>)).unwrap();
    assert!(session.save(&path).unwrap_err().to_string().contains("a message for `b` cannot be saved"));
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(&folder).unwrap().count()), (before, 1));
}

#[test]
fn damaged_checkpoints_are_refused_or_run() {
    let (original, mut rng) = (saved(Shared::new(3u8)).unwrap(), Pcg64Mcg::seed_from_u64(mutation::seed()));
    let mut opened = 0;
    for _ in 0..3000 {
        let (mut bytes, place) = (original.clone(), rng.random_range(0..original.len()));
        match rng.random_range(0..10) {
            0 => drop(bytes.remove(place.min(original.len() - 5))),
            1..5 => bytes[place] ^= 1 << rng.random_range(0..8),
            _ => bytes[place] ^= rng.random_range(1..=255u8),
        }
        let resume = |bytes: &[u8]| sequential().max_pending_events(1000).resume_from::<Relay<Shared<u8>>>(bytes);
        assert!(resume(&bytes).is_err(), "a change at byte {place} went unnoticed");
        reseal(&mut bytes);
        if let Ok(mut session) = resume(&bytes) {
            // An end time may have been damaged, and the step goes at least as far as the saved one.
            if session.limit < Time(100) {
                session.run_until(Time(50));
            }
            session.finish();
            opened += 1;
        }
    }
    assert!((100..2900).contains(&opened), "{opened} opened");
}
