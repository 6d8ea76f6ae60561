//! Jobs that wander over a square mesh, with or without the bookkeeping that a real study does for each event.

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, Timer, rand::RngExt};

/// What an LP does at each event, besides passing the job on.
#[derive(Clone, Copy)]
pub enum Duty {
    Nothing,
    /// One counter, one tally and one level.
    Record,
    ResetTimer,
    /// The job gets a new payload of 200 bytes on the heap.
    Allocate,
}

pub enum Message {
    Job { sent: Time, payload: Option<Box<[u8; 200]>> },
    TimeOut,
}

pub struct Site {
    neighbours: [LpId; 4],
    duty: Duty,
    time_out: Timer,
}

impl Process for Site {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        (0..4).for_each(|_| self.handle(Message::Job { sent: Time::ZERO, payload: None }, cx));
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        let Message::Job { sent, mut payload } = message else { return };
        let (choice, delay) = (cx.random().random_range(0..4), Time(cx.random().random_range(UNIT..2 * UNIT)));
        match self.duty {
            Duty::Nothing => {}
            Duty::Record => {
                cx.count("jobs", 1);
                cx.tally("transit", cx.now() - sent);
                cx.level("direction", choice);
            }
            Duty::ResetTimer => cx.reset_timer(&mut self.time_out, Time(5 * UNIT), Message::TimeOut),
            Duty::Allocate => payload = Some(Box::new([payload.map_or(0, |old| old[199].wrapping_add(1)); 200])),
        }
        cx.send(self.neighbours[choice], delay, Message::Job { sent: cx.now(), payload });
    }
}

pub fn model(side: u32, duty: Duty) -> Model<Site> {
    let mut model = Model::new();
    for (y, x) in (0..side).flat_map(|y| (0..side).map(move |x| (y, x))) {
        let steps = [(1, 0), (side - 1, 0), (0, 1), (0, side - 1)];
        let neighbours = steps.map(|(across, down)| LpId((y + down) % side * side + (x + across) % side));
        let lp = model.add(Site { neighbours, duty, time_out: Timer::default() });
        neighbours.iter().for_each(|&to| model.link(lp, to, Time(UNIT)));
    }
    model
}
