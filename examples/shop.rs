//! A machine shop, after SimPy's example. Ten machines make parts, and break down now and then. One repairer mends
//! them, and does chores in between. A part or a chore that is interrupted goes on later from where it was.

use nullcube::distributions::{Exponential, TruncatedNormal};
use nullcube::{Context, Model, Notice, Process, Request, Resource, Scale, Simulation, Ticket};

struct Shop {
    machines: Vec<Resource<()>>,
    /// A repair names the machine, and the ticket with which the breakdown holds it. A chore is `None`.
    repairer: Resource<Option<(usize, Ticket)>>,
    part: TruncatedNormal,
    uptime: Exponential,
}

enum Message {
    Break(usize),
    Machine(usize, Ticket),
    Repairer(Ticket),
}

impl Process for Shop {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        for (n, machine) in self.machines.iter_mut().enumerate() {
            machine.request(Request::new((), cx.delay(self.part)), cx, |t| Message::Machine(n, t));
            cx.schedule(cx.delay(self.uptime), Message::Break(n));
        }
        self.repairer.request(Request::new(None, cx.ticks(30.0)), cx, Message::Repairer);
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Machine(n, ticket) => {
                if let Some(Notice::Done(())) = self.machines[n].handle(ticket, cx, |t| Message::Machine(n, t)) {
                    cx.count("parts", 1);
                    self.machines[n].request(Request::new((), cx.delay(self.part)), cx, |t| Message::Machine(n, t));
                }
            }
            Message::Break(n) => {
                let down = self.machines[n].request(Request::hold(()).priority(-1), cx, |t| Message::Machine(n, t));
                let repair = Request::new(Some((n, down)), cx.ticks(30.0)).priority(-1);
                self.repairer.request(repair, cx, Message::Repairer);
            }
            Message::Repairer(ticket) => {
                if let Some(Notice::Done(Some((n, down)))) = self.repairer.handle(ticket, cx, Message::Repairer) {
                    self.machines[n].release(down, cx, |t| Message::Machine(n, t));
                    cx.schedule(cx.delay(self.uptime), Message::Break(n));
                } else {
                    cx.count("chores", 1);
                    self.repairer.request(Request::new(None, cx.ticks(30.0)), cx, Message::Repairer);
                }
            }
        }
    }
}

fn main() -> Result<(), nullcube::Error> {
    let (mut model, minutes) = (Model::new(), Scale::with_resolution(1e-6));
    model.set_scale(minutes);
    model.add(Shop {
        machines: (0..10).map(|n| Resource::new(format!("machine{n}"), 1).preemptive()).collect(),
        repairer: Resource::new("repairer", 1).preemptive(),
        part: TruncatedNormal::new(10.0, 2.0, 0.0, f64::INFINITY)?,
        uptime: Exponential::with_mean(300.0)?,
    });
    let recorded = Simulation::new().end(minutes.time(28.0 * 24.0 * 60.0)).run(model)?.result.recorded.all;
    println!("{} parts and {} chores in four weeks", recorded["parts"].count, recorded["chores"].count);
    Ok(())
}
