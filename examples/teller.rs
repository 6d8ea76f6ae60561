//! The first program of docs/tutorial.md: one teller and a line of customers.

use nullcube::{Context, Model, Process, Scale, Simulation, Time, distributions::Exponential};
use std::collections::VecDeque;

struct Branch {
    gap: Exponential,
    service: Exponential,
    is_busy: bool,
    /// When each waiting customer arrived.
    line: VecDeque<Time>,
}

enum Message {
    Arrive,
    Done,
}

impl Process for Branch {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        cx.level("busy", false);
        cx.schedule(cx.delay(self.gap), Message::Arrive);
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Arrive => {
                self.line.push_back(cx.now());
                cx.schedule(cx.delay(self.gap), Message::Arrive);
            }
            Message::Done => self.is_busy = false,
        }
        if !self.is_busy
            && let Some(arrived) = self.line.pop_front()
        {
            self.is_busy = true;
            cx.tally("wait", cx.now() - arrived);
            cx.schedule(cx.delay(self.service), Message::Done);
        }
        cx.level("busy", self.is_busy);
    }
}

fn main() -> Result<(), nullcube::Error> {
    let minutes = Scale::with_resolution(1e-6);
    let mut model = Model::new();
    model.set_scale(minutes);
    model.add(Branch {
        gap: Exponential::with_mean(5.0)?,
        service: Exponential::with_mean(4.0)?,
        is_busy: false,
        line: VecDeque::new(),
    });

    let run = Simulation::new().end(minutes.time(5e6)).run(model)?;
    let recorded = &run.result.recorded.all;
    println!("mean wait: {:.1} minutes", recorded["wait"].mean.unwrap());
    println!("utilisation: {:.2}", recorded["busy"].mean.unwrap());
    Ok(())
}
