//! The whole job as one engine, as the session on rank 0 sees it.
//!
//! Another rank's LPs are fetched when the session first looks at one, and those that it changes go back before the next step.

use super::gateway::{Failed, Gateway, Recipient, Roster, broken};
use super::{
    Rank,
    leader::Leader,
    protocol::{Command, StepReport},
    rank::share_failure,
};
use crate::{
    engine::{
        ending::Ending,
        log::EventLog,
        parallel::{coordinator::Peers, machine::NodeReport},
        runner::{Runner, Running},
    },
    lp::{Decoder, Event, Ledger, LpId, Process, Resident, Stamp, Totals, record::Pooled},
    result::{Failure, RunResult},
};
use std::{cell::OnceCell, collections::BTreeSet, mem, sync::Arc, thread, time::Duration};

pub struct Distributed<P: Process> {
    own: Rank<P>,
    roster: Arc<Roster>,
    /// The members' totals, and whether any has an event pending, as of the latest step.
    totals: Totals,
    has_pending: bool,
    /// What the members' nodes have pooled.
    pooled: Pooled,
    /// The processor time that they have taken in all steps.
    members_cpu: Duration,
    /// Copies of each member's LPs, sorted by id.
    copies: Vec<OnceCell<Vec<Resident<P>>>>,
    /// What the members have yet to be told of.
    changed: BTreeSet<LpId>,
    inserted: Vec<Event<P::Message>>,
    service: Service,
}

/// The members' service to one session, which ends with it.
struct Service {
    gateway: Arc<Gateway>,
    run: u32,
}

impl Service {
    fn failure(&self) -> Option<Failure> {
        self.gateway.obstacle_to(self.run)
    }

    fn check(&self) -> Result<(), Failed> {
        self.failure().map_or(Ok(()), |_| Err(Failed))
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        if self.check().is_ok() {
            if thread::panicking() {
                // The members may be in the middle of a step, where they hear no command.
                self.gateway.fail(broken("rank 0 has panicked".to_owned()));
            }
            self.gateway.tell_all(Recipient::Direct, &Command::Finish);
            self.gateway.close_session();
        }
        self.gateway.flush();
    }
}

impl<P: Process> Distributed<P> {
    pub(in crate::engine) fn boxed(own: Rank<P>, roster: Arc<Roster>) -> Box<dyn Runner<P>> {
        let service = Service { gateway: Arc::clone(&own.gateway), run: own.gateway.open_session() };
        let copies = (0..own.gateway.ranks).map(|_| OnceCell::new()).collect();
        let (totals, pooled, members_cpu, changed, inserted) = Default::default();
        Box::new(Distributed {
            own,
            roster,
            totals,
            pooled,
            has_pending: true,
            members_cpu,
            copies,
            changed,
            inserted,
            service,
        })
    }

    fn rank_of(&self, lp: LpId) -> usize {
        self.home(lp) / self.own.machine.nodes.nodes.len()
    }

    /// Calls `read` with each frame of the series that `command` asks of `rank`.
    fn fetch<E: std::fmt::Display>(
        &self,
        rank: usize,
        command: &Command,
        mut read: impl FnMut(&mut Decoder<P>, &mut &[u8]) -> Result<(), E>,
    ) -> Result<(), Failed> {
        let (gateway, mut decoder) = (&self.own.gateway, Decoder::new(self.own.codec));
        self.service.check()?;
        gateway.tell(rank, Recipient::Direct, command);
        loop {
            let bytes = gateway.receive(rank)?;
            if bytes.is_empty() {
                return Ok(());
            }
            read(&mut decoder, &mut &bytes[..]).map_err(|error| gateway.fail_to_carry(error))?;
        }
    }

    /// Empty if the run has failed.
    fn copies(&self, rank: usize) -> &[Resident<P>] {
        self.copies[rank].get_or_init(|| {
            let (layout, per_rank) = (self.own.machine.nodes.coordinator.layout(), self.own.machine.nodes.nodes.len());
            let mut residents =
                Vec::with_capacity((rank * per_rank..(rank + 1) * per_rank).map(|node| layout.lps_on(node)).sum());
            let fetched = self
                .fetch(rank, &Command::SendResidents, |decoder, input| decoder.read_residents(input, &mut residents));
            residents.sort_unstable_by_key(|resident| resident.ledger.id);
            fetched.map_or(Vec::new(), |()| residents)
        })
    }

    /// The rank of another rank's LP, and its place among the copies.
    fn find_copy(&self, lp: LpId) -> (usize, usize) {
        let rank = self.rank_of(lp);
        let found = self.copies(rank).binary_search_by_key(&lp, |resident| resident.ledger.id);
        (
            rank,
            found.unwrap_or_else(|_| panic!("LP {lp} is lost: {}", self.service.failure().unwrap_or_default().message)),
        )
    }

    fn send_changes(&mut self) -> Result<(), Failed> {
        let (changed, mut inserted) = (mem::take(&mut self.changed), mem::take(&mut self.inserted));
        let Rank { gateway, codec, .. } = &self.own;
        for rank in gateway.others() {
            let residents: Vec<_> =
                changed.iter().filter(|&&lp| self.rank_of(lp) == rank).map(|&lp| self.resident(lp)).collect();
            let events: Vec<_> = inserted.extract_if(.., |event| self.rank_of(LpId(event.to)) == rank).collect();
            if residents.is_empty() && events.is_empty() {
                continue;
            }
            let [mut first, mut second] = [Vec::new(), Vec::new()];
            let written =
                codec.write_residents(residents, &mut first).and_then(|()| codec.write_events(&events, &mut second));
            written.map_err(|error| gateway.fail_to_carry(error))?;
            gateway.tell(rank, Recipient::Direct, &Command::Change);
            [first, second].into_iter().for_each(|bytes| gateway.send(rank, Recipient::Direct, bytes));
        }
        Ok(())
    }

    fn step(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Result<Ending, Failed> {
        self.service.check()?;
        self.send_changes()?;
        self.copies.fill_with(OnceCell::new);
        let (shared, gateway) = (Arc::clone(&self.own.machine.nodes.shared), Arc::clone(&self.own.gateway));
        gateway.tell_all(
            Recipient::Direct,
            &Command::Advance { limit, elapsed, are_clocks_stale: self.own.machine.nodes.are_clocks_stale },
        );
        let mut leader = Leader::new(&shared, &gateway, Arc::clone(self.own.machine.nodes.coordinator.layout()));
        let ending = self.own.machine.nodes.step(limit, elapsed, log, &mut |coordinator, log| {
            coordinator.run(log, &mut leader);
            // The members must hear of the halt before this thread waits for its own nodes.
            if !share_failure(&shared, &gateway) {
                leader.serve();
            }
        });
        let ending = self.own.end_step(ending)?;
        leader.collect_reports();
        self.own.machine.nodes.collect_log(log);
        shared.control.take_alert();

        (self.totals, self.has_pending) = (Totals::default(), false);
        for rank in gateway.others() {
            let mut report: StepReport = gateway.hear(rank)?;
            (self.totals, self.has_pending) =
                (self.totals.merge(report.totals), self.has_pending || report.has_pending);
            log.held.append(&mut report.log);
            self.pooled.merge(report.pooled);
            self.members_cpu += report.cpu;
        }
        Ok(ending)
    }

    fn node_reports(&mut self) -> Result<Vec<NodeReport>, Failed> {
        let (mut reports, gateway) = (self.own.machine.nodes.reports(), &self.own.gateway);
        gateway.tell_all(Recipient::Direct, &Command::Report);
        for rank in gateway.others() {
            reports.append(&mut gateway.hear(rank)?);
        }
        Ok(reports)
    }
}

impl<P: Process> Running for Distributed<P> {
    fn advance(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Ending {
        self.step(limit, elapsed, log)
            .unwrap_or_else(|Failed| Ending::Failed(Box::new(self.service.failure().unwrap_or_default())))
    }

    fn loss(&self) -> Option<Failure> {
        self.own.gateway.others().for_each(|rank| _ = self.copies(rank));
        self.service.failure()
    }

    fn time_of_other_processes(&self) -> Duration {
        self.members_cpu
    }

    fn ledger(&self, lp: LpId) -> &Ledger {
        &self.resident(lp).ledger
    }

    fn visit_headers(&mut self, visit: &mut dyn FnMut(Event<()>)) {
        self.visit_pending(&mut |event, _| visit(event.header()));
    }

    fn has_pending(&mut self) -> bool {
        self.has_pending || !self.inserted.is_empty() || self.own.machine.has_pending()
    }

    fn empty_pools(&mut self, pooled: &mut Pooled) {
        self.own.machine.empty_pools(pooled);
        pooled.merge(mem::take(&mut self.pooled));
    }

    fn totals(&self) -> Totals {
        self.own.machine.totals().merge(self.totals)
    }

    fn home(&self, lp: LpId) -> usize {
        self.own.machine.home(lp)
    }
}

impl<P: Process> Runner<P> for Distributed<P> {
    fn resident(&self, lp: LpId) -> &Resident<P> {
        if self.rank_of(lp) == 0 {
            return self.own.machine.resident(lp);
        }
        let (rank, index) = self.find_copy(lp);
        &self.copies(rank)[index]
    }

    fn resident_mut(&mut self, lp: LpId) -> &mut Resident<P> {
        if self.rank_of(lp) == 0 {
            return self.own.machine.resident_mut(lp);
        }
        let (rank, index) = self.find_copy(lp);
        self.changed.insert(lp);
        &mut self.copies[rank].get_mut().expect("they were fetched just now")[index]
    }

    fn insert(&mut self, event: Event<P::Message>) {
        self.own.machine.nodes.are_clocks_stale = true;
        if self.rank_of(LpId(event.to)) == 0 { self.own.machine.insert(event) } else { self.inserted.push(event) }
    }

    fn visit_pending(&mut self, visit: &mut dyn FnMut(&Event<P::Message>, LpId)) {
        self.own.machine.visit_pending(visit);
        self.inserted.iter().for_each(|event| visit(event, LpId(event.to)));
        let mut events = Vec::new();
        // A failure is kept by the gateway, where `loss` finds it.
        let _ = self.own.gateway.others().try_for_each(|rank| {
            self.fetch(rank, &Command::SendEvents, |decoder, input| {
                decoder
                    .read_events(input, &mut events)
                    .map(|()| events.drain(..).for_each(|event| visit(&event, LpId(event.to))))
            })
        });
    }

    fn finish(mut self: Box<Self>, result: &mut RunResult) -> Vec<P> {
        let Some(reports) = self.loss().is_none().then(|| self.node_reports().ok()).flatten() else {
            return Vec::new();
        };
        let Distributed { own, roster, copies, service, .. } = *self;
        drop(service);
        let per_rank = own.machine.nodes.nodes.len();
        let lps = own.machine.conclude(result, reports, copies.into_iter().filter_map(OnceCell::into_inner).collect());
        for (id, node) in result.nodes.iter_mut().enumerate() {
            (node.rank, node.host) = (Some(id / per_rank), Some(roster.host(id / per_rank).to_owned()));
        }
        lps
    }
}
