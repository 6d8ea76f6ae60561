//! An epidemic on a contact graph. A household is exposed at once, so only the links between households have lookahead.

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, rand::RngExt, seeded_stream};

const HOUSEHOLD: u32 = 4;
/// Each person makes this many acquaintances, and is made one about as often.
const ACQUAINTANCES: u32 = 3;

pub enum Happening {
    Exposure,
    Symptoms,
    LossOfImmunity,
}

#[derive(Default)]
pub struct Person {
    /// Each one with the least time that it takes to meet them.
    contacts: Vec<(LpId, Time)>,
    is_immune: bool,
}

impl Process for Person {
    type Message = Happening;

    fn start(&mut self, cx: &mut Context<'_, Happening>) {
        if cx.random().random_ratio(1, 100) {
            self.handle(Happening::Exposure, cx);
        }
    }

    fn handle(&mut self, happening: Happening, cx: &mut Context<'_, Happening>) {
        match happening {
            Happening::Exposure if self.is_immune => {}
            Happening::Exposure => {
                self.is_immune = true;
                let incubation = Time(cx.random().random_range(UNIT..5 * UNIT));
                cx.schedule(incubation, Happening::Symptoms);
            }
            Happening::Symptoms => {
                for &(contact, least) in &self.contacts {
                    if cx.random().random_bool(0.5) {
                        let delay = Time(least.0 * cx.random().random_range(100..400) / 100);
                        cx.send(contact, delay, Happening::Exposure);
                    }
                }
                let immunity = Time(cx.random().random_range(5 * UNIT..20 * UNIT));
                cx.schedule(immunity, Happening::LossOfImmunity);
            }
            Happening::LossOfImmunity => self.is_immune = false,
        }
    }
}

/// People are numbered in no order of household, as in a census that is sorted by age.
pub fn model(households: u32) -> Model<Person> {
    let (mut model, mut rng) = (Model::new(), seeded_stream(1, "links"));
    let people = households * HOUSEHOLD;
    (0..people).for_each(|_| _ = model.add(Person::default()));
    for person in 0..people {
        let at_home = (person + households..people).step_by(households as usize).map(|other| (other, Time::ZERO));
        let elsewhere = (0..ACQUAINTANCES).map(|_| (rng.random_range(0..people), Time(UNIT)));
        for (other, least) in at_home.chain(elsewhere) {
            for (from, to) in [(LpId(person), LpId(other)), (LpId(other), LpId(person))] {
                model[from].contacts.push((to, least));
                model.link(from, to, least);
            }
        }
    }
    model
}
