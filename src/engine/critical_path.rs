//! The critical-path bound on speedup (Berry and Jefferson, 1985), and the LPs with most work.
//!
//! An event can start once its cause and its LP's previous event have finished. With a core for every LP and free
//! messages, the run would take as long as the longest such chain.

use super::{Simulation, tracer::Tracer};
use crate::{
    host::{HandlerTimer, Work, costs::EVENT},
    input::Problem,
    lp::{Event, Graph, LpId, Model, Process},
    result::HotLp,
};
use parking_lot::Mutex;
use std::{collections::HashMap, sync::Arc};

/// What an event is taken to cost beyond its handler and the work that it declares, in nanoseconds.
pub(super) const HANDLING: u64 = EVENT.as_nanos() as u64;

/// What a model allows, on any machine.
#[derive(Clone, Debug, Default)]
pub(crate) struct CriticalPath {
    /// All work, over the longest chain of events that must run one after another.
    pub bound: Option<f64>,
    pub hot_lps: Vec<HotLp>,
}

/// In nanoseconds.
#[derive(Clone, Copy, Default)]
struct Account {
    /// When the LP finished its latest event.
    finished: u64,
    work: u64,
    /// The time and the number of its handlers that were brief.
    brief: (u64, u64),
}

struct Chains {
    graph: Arc<Graph>,
    accounts: Vec<Account>,
    /// When each pending message between two LPs was sent, by its sender and number.
    sent: HashMap<(LpId, u64), u64>,
    /// The virtual clock charges nothing for handlers.
    timer: Option<HandlerTimer>,
    does_declared_work: bool,
}

impl Tracer for Chains {
    fn begin(&mut self, lp: LpId, event: Event<()>) {
        if let Some(sent) = (event.from != lp).then(|| self.sent.remove(&(event.from, event.serial.number()))).flatten()
        {
            self.accounts[lp].finished = sent.max(self.accounts[lp].finished);
        }
        self.timer.iter_mut().for_each(HandlerTimer::start);
    }

    fn executed(&mut self, lp: LpId, work: u64) {
        let (handler, account) = (self.timer.as_mut().and_then(HandlerTimer::stop), &mut self.accounts[lp]);
        let other = HANDLING.saturating_add(if self.does_declared_work { work } else { 0 });
        let measured = handler.unwrap_or_default().as_nanos() as u64;
        // The longest chain would seek out every interrupt, so a brief handler counts as its LP's mean so far.
        let smoothed = if handler.is_some_and(|time| time < HandlerTimer::BRIEF) {
            account.brief = (account.brief.0 + measured, account.brief.1 + 1);
            account.brief.0 / account.brief.1
        } else {
            measured
        };
        account.work = account.work.saturating_add(other).saturating_add(smoothed);
        account.finished = account.finished.saturating_add(other).saturating_add(smoothed);
    }

    fn sent(&mut self, event: Event<()>) {
        if event.to != event.from.0 {
            self.sent.insert((event.from, event.serial.number()), self.accounts[event.from].finished);
        }
    }
}

impl Chains {
    fn new(graph: &Arc<Graph>, simulation: &Simulation) -> Chains {
        Chains {
            graph: Arc::clone(graph),
            accounts: vec![Account::default(); graph.lp_count()],
            sent: HashMap::new(),
            timer: (!simulation.machine.is_virtual()).then(HandlerTimer::new),
            does_declared_work: simulation.machine.work != Work::Skip,
        }
    }

    fn critical_path(&self) -> CriticalPath {
        let total: f64 = self.accounts.iter().map(|account| account.work as f64).sum();
        CriticalPath {
            bound: self.accounts.iter().map(|account| account.finished).max().map(|longest| total / longest as f64),
            hot_lps: HotLp::largest(&self.graph, &|lp| self.accounts[lp].work, &|_| None),
        }
    }
}

impl Simulation {
    /// Times every handler in a sequential pass over `model`. Nothing is found unless that reaches its end.
    pub(crate) fn critical_path<P: Process>(&self, model: Model<P>) -> Result<CriticalPath, Problem> {
        let chains = std::cell::OnceCell::new();
        let follow =
            |graph: &Arc<Graph>| Arc::clone(chains.get_or_init(|| Arc::new(Mutex::new(Chains::new(graph, self)))));
        let result = self.follow(model, &|graph| Ok(follow(graph)))?;
        let chains = chains.get().filter(|_| result.outcome.is_complete());
        Ok(chains.map(|chains| chains.lock().critical_path()).unwrap_or_default())
    }
}
