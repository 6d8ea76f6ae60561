//! Servers with a waiting line, which an LP holds as a plain value.
//!
//! Each job has at most one timer, which stands for the notice that it will get if nothing intervenes. So when a ticket
//! comes back, the job's stage tells which notice is due. After every change, no job waits that could have a server.

mod request;

pub use request::{Notice, Request, Ticket};

use super::{Context, Time, Timer};
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
};

/// One or more servers with a waiting line, such as a bank's tellers or a fuel station's pumps.
///
/// Keep it in an LP's state, and give the LP's messages a variant that holds a [`Ticket`]. Pass that variant to each
/// call as `wrap`, so that the resource can schedule events. Hand each such event to [`handle`](Resource::handle).
/// A resource migrates with its LP, and can be saved if its jobs can.
///
/// It records these figures, each under its own name, a dot and the word below, as in `tellers.wait`. So no two
/// resources of one LP may have the same name.
///
/// | Record | Kind | What it is |
/// |---|---|---|
/// | `wait` | tally | The time from a job's arrival to the first start of its service |
/// | `line` | level | The jobs that are waiting |
/// | `busy` | level | The share of the servers that are in use, whose mean is the utilisation |
/// | `refused`, `gave_up`, `preempted` | counter | How often that happened, where it can |
///
/// ```
/// use nullcube::{Context, Model, Notice, Process, Request, Resource, Simulation, Ticket, Time};
///
/// struct Bank { tellers: Resource<char>, served: String }
///
/// enum Message { Tellers(Ticket) }
///
/// impl Process for Bank {
///     type Message = Message;
///
///     fn start(&mut self, cx: &mut Context<'_, Message>) {
///         for (customer, service) in [('a', 9), ('b', 3), ('c', 5), ('d', 1)] {
///             self.tellers.request(Request::new(customer, Time(service)).patience(Time(6)), cx, Message::Tellers);
///         }
///     }
///
///     fn handle(&mut self, Message::Tellers(ticket): Message, cx: &mut Context<'_, Message>) {
///         if let Some(Notice::Done(customer)) = self.tellers.handle(ticket, cx, Message::Tellers) {
///             self.served.push(customer);
///         }
///     }
/// }
///
/// let mut model = Model::new();
/// model.add(Bank { tellers: Resource::new("tellers", 2), served: String::new() });
/// let run = Simulation::new().run(model)?;
/// assert_eq!(run.lps[0].served, "bca");
/// assert_eq!(run.result.recorded.all["tellers.gave_up"].count, 1);
/// # Ok::<(), nullcube::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resource<J> {
    name: Name,
    servers: usize,
    capacity: Option<usize>,
    is_preemptive: bool,
    busy: usize,
    visits: BTreeMap<Ticket, Visit<J>>,
    /// The waiting jobs. Tickets count up, so the first is the next to be served.
    line: BTreeSet<Rank>,
    /// The jobs in service that may be preempted. The last is the first to lose its server.
    preemptible: BTreeSet<Rank>,
    /// The jobs that waited and the servers that were busy when they were last recorded.
    recorded: Option<(usize, usize)>,
    counts_giving_up: bool,
}

/// A job's priority and ticket.
type Rank = (i32, Ticket);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Visit<J> {
    /// A job that holds a server is handed back before its visit ends.
    request: Request<Option<J>>,
    stage: Stage,
    timer: Timer,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Stage {
    Refused,
    Waiting { since: Time },
    Served,
    Preempted,
}

impl<J> Resource<J> {
    /// A resource with so many `servers`, a line of any length, and no preemption.
    pub fn new(name: impl Into<String>, servers: usize) -> Resource<J> {
        let (capacity, is_preemptive, busy, visits, line, preemptible, recorded, counts_giving_up) = Default::default();
        let name = Name(name.into());
        Resource { name, servers, capacity, is_preemptive, busy, visits, line, preemptible, recorded, counts_giving_up }
    }

    /// Refuses a job of any priority that finds so many `jobs` here, counting those in service.
    #[must_use]
    pub fn capacity(self, jobs: usize) -> Resource<J> {
        Resource { capacity: Some(jobs), ..self }
    }

    /// Lets a job take the server of one with a higher [`priority`](Request::priority) number. That one goes back to
    /// its old place in the line, no longer gives up, and later does the work that it had left.
    #[must_use]
    pub fn preemptive(self) -> Resource<J> {
        Resource { is_preemptive: true, ..self }
    }

    /// How many jobs are in the line.
    pub fn waiting(&self) -> usize {
        self.line.len()
    }

    /// How many servers are in use.
    pub fn busy(&self) -> usize {
        self.busy
    }

    /// Starts the records. Call it in [`Process::start`](super::Process::start) if the resource may never get a
    /// request, since it would then be left out of the mean utilisation of all LPs.
    pub fn start<M>(&mut self, cx: &mut Context<'_, M>) {
        if self.recorded.is_some() {
            return;
        }
        for (can_happen, ending) in [(self.capacity.is_some(), ".refused"), (self.is_preemptive, ".preempted")] {
            if can_happen {
                self.name.with(ending, |name| cx.count(name, 0));
            }
        }
        self.record_levels(cx);
    }

    /// Asks for a server. Whatever becomes of the job, even a refusal, comes back through [`handle`](Resource::handle).
    pub fn request<M>(&mut self, request: Request<J>, cx: &mut Context<'_, M>, wrap: impl Fn(Ticket) -> M) -> Ticket {
        // The LP's serial numbers make tickets that none of its other resources has.
        cx.ledger.sent += 1;
        let ticket = Ticket(cx.ledger.sent);
        let Request { job, work, priority, patience } = request;
        let is_full = self.capacity.is_some_and(|capacity| self.busy + self.line.len() >= capacity);
        self.start(cx);
        if patience.is_some() && !mem::replace(&mut self.counts_giving_up, true) {
            self.name.with(".gave_up", |name| cx.count(name, 0));
        }
        let (stage, timer) = if is_full {
            self.name.with(".refused", |name| cx.count(name, 1));
            (Stage::Refused, cx.set_timer(Time::ZERO, wrap(ticket)))
        } else {
            self.line.insert((priority, ticket));
            (Stage::Waiting { since: cx.now() }, Timer::default())
        };
        let request = Request { job: Some(job), work, priority, patience };
        self.visits.insert(ticket, Visit { request, stage, timer });
        self.assign_servers(cx, &wrap);
        if let Some(patience) = patience.filter(|&patience| cx.now() + patience < Time::NEVER)
            && let Some(Visit { stage: Stage::Waiting { .. }, timer, .. }) = self.visits.get_mut(&ticket)
        {
            *timer = cx.set_timer(patience, wrap(ticket));
        }
        ticket
    }

    /// Executes an event that this resource scheduled, and tells what became of the job.
    ///
    /// For any other ticket it gives `None`, and the run fails.
    pub fn handle<M>(
        &mut self,
        ticket: Ticket,
        cx: &mut Context<'_, M>,
        wrap: impl Fn(Ticket) -> M,
    ) -> Option<Notice<J>> {
        let is_due = |visit: &&mut Visit<J>| visit.timer != Timer::default() && cx.timer_due(visit.timer).is_none();
        let Some(visit) = self.visits.get_mut(&ticket).filter(is_due) else {
            cx.fail(format!(
                "the resource `{}` was given a ticket for which it had scheduled no event; \
                 give each resource a variant of the message that nothing else uses",
                self.name.0
            ));
            return None;
        };
        visit.timer = Timer::default();
        let notice = match visit.stage {
            Stage::Served if visit.request.work.is_none() => return visit.request.job.take().map(Notice::Started),
            Stage::Served => Notice::Done,
            Stage::Refused => Notice::Refused,
            Stage::Waiting { .. } | Stage::Preempted => {
                self.name.with(".gave_up", |name| cx.count(name, 1));
                Notice::GaveUp
            }
        };
        self.release(ticket, cx, wrap).map(notice)
    }

    /// Frees the server that a job holds, or takes the job out of the line or out of service before its time.
    ///
    /// It gives the job back, unless a notice has done so. It does nothing if the job has already left.
    pub fn release<M>(&mut self, ticket: Ticket, cx: &mut Context<'_, M>, wrap: impl Fn(Ticket) -> M) -> Option<J> {
        let Visit { request, stage, timer } = self.visits.remove(&ticket)?;
        cx.cancel_timer(timer);
        if stage == Stage::Served {
            self.busy -= 1;
            self.preemptible.remove(&(request.priority, ticket));
        } else {
            self.line.remove(&(request.priority, ticket));
        }
        self.assign_servers(cx, &wrap);
        request.job
    }

    /// Serves the head of the line for as long as a server is free or can be taken.
    fn assign_servers<M>(&mut self, cx: &mut Context<'_, M>, wrap: &dyn Fn(Ticket) -> M) {
        while let Some(&rank @ (priority, ticket)) = self.line.first()
            && (self.busy < self.servers || self.preempt_for(priority, cx))
            && let Some(visit) = self.visits.get_mut(&ticket)
        {
            self.line.remove(&rank);
            self.busy += 1;
            if let Stage::Waiting { since } = visit.stage {
                self.name.with(".wait", |name| cx.tally(name, cx.now() - since));
            }
            visit.stage = Stage::Served;
            cx.reset_timer(&mut visit.timer, visit.request.work.unwrap_or_default(), wrap(ticket));
            if self.is_preemptive && visit.request.work.is_some() {
                self.preemptible.insert(rank);
            }
        }
        self.record_levels(cx);
    }

    /// Frees a server for a job with this `priority`, if it may. A job that ends at this very time is left to finish.
    fn preempt_for<M>(&mut self, priority: i32, cx: &mut Context<'_, M>) -> bool {
        let Some(&rank @ (_, ticket)) = self.preemptible.last().filter(|rank| rank.0 > priority) else { return false };
        let Some(visit) = self.visits.get_mut(&ticket) else { return false };
        let Some(due) = cx.timer_due(visit.timer).filter(|&due| due > cx.now()) else { return false };
        cx.cancel_timer(visit.timer);
        (visit.request.work, visit.stage, visit.timer) = (Some(due - cx.now()), Stage::Preempted, Timer::default());
        self.preemptible.remove(&rank);
        self.line.insert(rank);
        self.busy -= 1;
        self.name.with(".preempted", |name| cx.count(name, 1));
        true
    }

    fn record_levels<M>(&mut self, cx: &mut Context<'_, M>) {
        let (waiting, busy) = self.recorded.replace((self.line.len(), self.busy)).unzip();
        if waiting != Some(self.line.len()) {
            self.name.with(".line", |name| cx.level(name, self.line.len()));
        }
        if busy != Some(self.busy) {
            self.name.with(".busy", |name| cx.level(name, self.busy as f64 / self.servers.max(1) as f64));
        }
    }
}

/// A resource's name, which is lengthened in place into those of its records, so that recording allocates nothing.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
struct Name(String);

impl Name {
    fn with(&mut self, ending: &str, record: impl FnOnce(&str)) {
        let length = self.0.len();
        self.0.push_str(ending);
        record(&self.0);
        self.0.truncate(length);
    }
}
