//! A checkpoint of version 0.2 holds a histogram for every LP, and a result lists the records of only the first 1,000.
//!
//! That version ran [`model`] until time 12 and saved `records.ckpt`. It then ran to the end, and wrote what
//! [`figures`] picks to `records.json`. Neither those files nor the model may be changed.

use nullcube::{Context, Engine, Model, Process, Session, Simulation, Time, result::RunResult};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

const LPS: u32 = 1010;

/// Passes a number round a ring, and records it in every way.
#[derive(Serialize, Deserialize)]
struct Recorder;

impl Process for Recorder {
    type Message = u32;

    fn start(&mut self, cx: &mut Context<'_, u32>) {
        cx.schedule(Time(1), cx.id().0);
    }

    fn handle(&mut self, number: u32, cx: &mut Context<'_, u32>) {
        let id = cx.id().0;
        // The LPs beyond the first thousand have by far the largest values, so that no figure can do without them.
        let size = if id < 1000 { 1.0 } else { 500.0 };
        cx.tally("size", size * (f64::from(number) / 7.0 - 20.0));
        cx.level("queue", size * f64::from(number % 13));
        if id.is_multiple_of(200) {
            cx.count("passed", u64::from(number));
            cx.plot("trend", number);
        }
        cx.send((cx.id() + 1) % LPS, Time(2 + u64::from(number % 5)), (number * 31 + id) % 1009);
    }
}

fn model() -> Model<Recorder> {
    let mut model = Model::new();
    model.add_many(LPS, |_| Recorder);
    model.link_all(Time(2));
    model.warm_up(Time(3));
    model
}

fn figures(result: &RunResult) -> Value {
    let recorded = json!(result.recorded);
    let lps =
        json!({ "lp0": recorded["lps"]["lp0"], "lp1": recorded["lps"]["lp1"], "lp999": recorded["lps"]["lp999"] });
    json!({ "digest": result.digest, "events": result.events, "all": recorded["all"], "lps": lps })
}

/// Asserts that `now` holds all of `saved`. Sums may be taken in another order, so fractions may differ by rounding.
#[track_caller]
fn assert_close(now: &Value, saved: &Value, place: &str) {
    match saved {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, saved)| assert_close(&now[key], saved, &format!("{place}.{key}")));
        }
        Value::Array(list) => {
            assert_eq!(now.as_array().map(Vec::len), Some(list.len()), "{place}");
            list.iter().enumerate().for_each(|(at, saved)| assert_close(&now[at], saved, &format!("{place}.{at}")));
        }
        Value::Number(number) if number.is_f64() => {
            let (now, saved) = (now.as_f64().unwrap_or(f64::NAN), number.as_f64().unwrap());
            assert!((now - saved).abs() <= 1e-9 * saved.abs().max(1.0), "{place} is {now}, and was {saved}");
        }
        _ => assert_eq!(now, saved, "{place}"),
    }
}

#[test]
fn the_records_of_over_a_thousand_lps_resume_to_the_released_figures() {
    let saved = include_str!("../fixtures/release-0.2/records.json").parse().unwrap();
    let checkpoint = &include_bytes!("../fixtures/release-0.2/records.ckpt")[..];
    let sequential = Simulation::new().engine(Engine::Sequential);
    let resumed = |simulation: &Simulation| -> Session<Recorder> { simulation.resume_from(checkpoint).unwrap() };
    let mut saved_again = Vec::new();
    resumed(&sequential).save_to(&mut saved_again).unwrap();
    for (how, mut session) in [
        ("sequential", resumed(&sequential)),
        ("three nodes", resumed(&Simulation::new().nodes(3))),
        ("saved again", sequential.resume_from(&saved_again[..]).unwrap()),
        ("unbroken", sequential.clone().end(Time(30)).begin(model()).unwrap()),
    ] {
        session.run_to_end();
        assert_close(&figures(&session.finish().result), &saved, how);
    }
}
