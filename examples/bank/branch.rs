//! One branch of the bank.

use nullcube::{Context, LpId, Notice, Process, Request, Resource, Ticket, Time, distributions::Exponential};

#[derive(Clone, Copy, Debug)]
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
    /// A customer has been served, or has waited long enough.
    Teller(Ticket),
}

#[derive(Clone, Copy)]
pub struct Habits {
    pub gap: Exponential,
    pub service: Exponential,
    pub patience: Time,
    pub walk: Time,
}

pub struct Branch {
    habits: Habits,
    next: LpId,
    teller: Resource<Customer>,
}

impl Branch {
    pub fn new(habits: Habits, next: LpId) -> Branch {
        Branch { habits, next, teller: Resource::new("teller", 1) }
    }
}

impl Process for Branch {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        self.teller.start(cx);
        cx.schedule(cx.stream("arrivals").delay(self.habits.gap), Message::Arrive);
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Arrive => {
                let customer =
                    Customer { arrived: cx.now(), service: cx.stream("services").delay(self.habits.service) };
                let request = Request::new(customer, customer.service).patience(self.habits.patience);
                self.teller.request(request, cx, Message::Teller);
                cx.schedule(cx.stream("arrivals").delay(self.habits.gap), Message::Arrive);
            }
            // Nobody walks twice, so this customer never gives up.
            Message::WalkIn(customer) => {
                self.teller.request(Request::new(customer, customer.service), cx, Message::Teller);
            }
            Message::Teller(ticket) => match self.teller.handle(ticket, cx, Message::Teller) {
                Some(Notice::Done(customer)) => cx.tally("wait", cx.now() - customer.arrived - customer.service),
                Some(Notice::GaveUp(customer)) => cx.send(self.next, self.habits.walk, Message::WalkIn(customer)),
                _ => {}
            },
        }
    }

    fn describe(&self, message: &Message) -> Option<String> {
        Some(format!("{message:?}"))
    }
}
