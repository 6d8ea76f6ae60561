//! The first program of docs/tutorial.md: one teller and a line of customers.

use nullcube::{Context, Model, Process, Request, Resource, Scale, Simulation, Ticket, distributions::Exponential};

struct Branch {
    gap: Exponential,
    service: Exponential,
    teller: Resource<()>,
}

enum Message {
    Arrive,
    Teller(Ticket),
}

impl Process for Branch {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        cx.schedule(cx.delay(self.gap), Message::Arrive);
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Arrive => {
                self.teller.request(Request::new((), cx.delay(self.service)), cx, Message::Teller);
                cx.schedule(cx.delay(self.gap), Message::Arrive);
            }
            Message::Teller(ticket) => {
                self.teller.handle(ticket, cx, Message::Teller);
            }
        }
    }
}

fn main() -> Result<(), nullcube::Error> {
    let minutes = Scale::with_resolution(1e-6);
    let mut model = Model::new();
    model.set_scale(minutes);
    model.add(Branch {
        gap: Exponential::with_mean(5.0)?,
        service: Exponential::with_mean(4.0)?,
        teller: Resource::new("teller", 1),
    });

    let run = Simulation::new().end(minutes.time(5e6)).run(model)?;
    let recorded = &run.result.recorded.all;
    println!("mean wait: {:.1} minutes", recorded["teller.wait"].mean.unwrap());
    println!("utilisation: {:.2}", recorded["teller.busy"].mean.unwrap());
    Ok(())
}
