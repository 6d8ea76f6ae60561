//! One branch of the bank.

use nullcube::{Context, LpId, Process, Time, Timer, distributions::Exponential};
use std::collections::BTreeMap;

#[derive(Debug)]
pub struct Customer {
    arrived: Time,
    service: Time,
}

#[derive(Debug)]
pub enum Message {
    /// A new customer comes in.
    Arrive,
    /// A customer comes over from another branch.
    WalkIn(Customer),
    /// The customer with this ticket has waited long enough.
    GiveUp { ticket: u64 },
    /// The teller has finished with a customer.
    Done,
}

#[derive(Clone, Copy)]
pub struct Habits {
    pub gap: Exponential,
    pub service: Exponential,
    pub patience: Time,
    pub walk: Time,
}

struct Waiting {
    customer: Customer,
    patience: Timer,
}

pub struct Branch {
    habits: Habits,
    next: LpId,
    is_busy: bool,
    next_ticket: u64,
    /// By ticket, so the first has stood here longest.
    line: BTreeMap<u64, Waiting>,
}

impl Branch {
    pub fn new(habits: Habits, next: LpId) -> Branch {
        Branch { habits, next, is_busy: false, next_ticket: 0, line: BTreeMap::new() }
    }

    fn join_line(&mut self, customer: Customer, patience: Timer) {
        self.line.insert(self.next_ticket, Waiting { customer, patience });
        self.next_ticket += 1;
    }

    fn serve_next(&mut self, cx: &mut Context<'_, Message>) {
        let Some((_, Waiting { customer, patience })) = self.line.pop_first() else { return };
        cx.cancel_timer(patience);
        cx.tally("wait", cx.now() - customer.arrived);
        cx.schedule(customer.service, Message::Done);
        self.is_busy = true;
    }
}

impl Process for Branch {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        cx.count("walked", 0);
        cx.level("line", 0);
        cx.schedule(cx.stream("arrivals").delay(self.habits.gap), Message::Arrive);
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Arrive => {
                let service = cx.stream("services").delay(self.habits.service);
                let patience = cx.set_timer(self.habits.patience, Message::GiveUp { ticket: self.next_ticket });
                self.join_line(Customer { arrived: cx.now(), service }, patience);
                cx.schedule(cx.stream("arrivals").delay(self.habits.gap), Message::Arrive);
            }
            // Nobody walks twice, so this customer gets a timer that is not set.
            Message::WalkIn(customer) => self.join_line(customer, Timer::default()),
            Message::GiveUp { ticket } => {
                let waiting = self.line.remove(&ticket).expect("serving a customer cancels the timer");
                cx.count("walked", 1);
                cx.send(self.next, self.habits.walk, Message::WalkIn(waiting.customer));
            }
            Message::Done => self.is_busy = false,
        }
        if !self.is_busy {
            self.serve_next(cx);
        }
        cx.level("line", self.line.len());
    }

    fn describe(&self, message: &Message) -> Option<String> {
        Some(format!("{message:?}"))
    }
}
