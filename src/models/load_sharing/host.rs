//! A node of the simulated system as an LP: it hands each event to its arrivals, its processor or its agent.

use super::{
    agent::Agent,
    arrivals::Arrivals,
    logbook::Logbook,
    message::{Body, Cx, Event, schedule_at},
    policy::Policies,
    processor::Usage,
    record::Fate,
    site::Site,
    task::Task,
    world::World,
};
use crate::{Shared, Time};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

/// An event costs time in proportion to the tasks on its node, so a node that is swamped must not go on for ever.
const MAX_TASKS: u32 = 10_000;

#[derive(Serialize, Deserialize)]
pub(crate) struct Host {
    pub(super) site: Site,
    arrivals: Arrivals,
    agent: Option<Agent>,
    /// The earliest pending [`Event::Wake`]. A later one is set only when that has come, and a needless one does nothing.
    alarm: Time,
}

impl Host {
    pub(super) fn new(index: usize, world: Shared<World>) -> Host {
        let agent = world.config.agents[index].clone().map(Agent::new);
        // `start` seeds both streams.
        let (site, arrivals) = (Site::new(index, world, Pcg64Mcg::new(0)), Arrivals::new(index, Pcg64Mcg::new(0)));
        Host { site, arrivals, agent, alarm: Time::NEVER }
    }

    pub(super) fn start(&mut self, cx: &mut Cx<'_>) {
        // The LP's own stream brings in the scenario's seed, and the file's three numbers are mixed into it.
        let mix = |seed: u64, part: &u64| Pcg64Mcg::seed_from_u64(seed ^ part).random();
        let file_seed = self.site.world.config.header.seed;
        let stream = || Pcg64Mcg::seed_from_u64(file_seed.iter().fold(cx.random().random(), mix));
        (self.arrivals, self.site.rng) = (Arrivals::new(self.site.index, stream()), stream());

        // The run lasts to its end even if the work dries up sooner.
        schedule_at(cx.end(), Event::Wake, cx);
        self.plan_arrival(cx);
        if let Some(agent) = &mut self.agent {
            agent.start(&mut self.site, cx);
        }
        self.settle(cx);
    }

    pub(super) fn handle(&mut self, event: Event, cx: &mut Cx<'_>) {
        self.site.processor.advance(cx.now());
        if cx.now() >= self.alarm {
            // Tasks that end now do so first, whatever else happens at this instant.
            self.alarm = Time::NEVER;
            self.end_stretches(cx);
        }
        match (event, &mut self.agent) {
            (Event::Arrival, _) => {
                cx.generate();
                let task = self.arrivals.task(cx.now(), &self.site.world);
                self.plan_arrival(cx);
                self.place(task, cx);
            }
            (Event::Packet(packet), _) => self.site.receive(packet, cx),
            (Event::Unpacked, _) => {
                let (source, body) = self.site.inbox.pop_front().expect("each message is unpacked once");
                self.read(source, body, cx);
            }
            (Event::Announce, Some(agent)) => agent.announce_on_time(&mut self.site, cx),
            (Event::Retry, Some(agent)) => agent.retry(&mut self.site, cx),
            (Event::Wake | Event::Announce | Event::Retry, _) => {}
        }
        self.settle(cx);
    }

    /// Records the tasks that are still here at `end`.
    pub(super) fn close(self, end: Time) -> (Logbook, Usage) {
        let Site { index, world, mut processor, mut logbook, inbox, stranded, .. } = self.site;
        processor.advance(end);
        let unpacking =
            inbox.into_iter().filter_map(|(_, body)| if let Body::Task(task) = body { Some(task) } else { None });
        let here = processor.take_all().chain(unpacking).chain(self.agent.into_iter().flat_map(Agent::into_held));
        for (node, task) in here.map(|task| (index, task)).chain(stranded) {
            logbook.enter(task, node, end, Fate::Unfinished, &world);
        }
        (logbook, processor.usage)
    }

    fn plan_arrival(&mut self, cx: &mut Cx<'_>) {
        if let Some(time) = self.arrivals.next_after(cx.now(), &self.site.world) {
            schedule_at(time, Event::Arrival, cx);
        }
    }

    fn place(&mut self, task: Task, cx: &mut Cx<'_>) {
        match &mut self.agent {
            Some(agent) => agent.place(task, &mut self.site, cx),
            None => self.site.keep(task, cx.now()),
        }
    }

    /// A node answers probes and requests whether or not it has an agent.
    fn read(&mut self, source: usize, body: Body, cx: &mut Cx<'_>) {
        let site = &mut self.site;
        let load = site.processor.load();
        match (body, &mut self.agent) {
            (Body::Task(task), _) => self.place(task, cx),
            (Body::Home { job, .. }, _) => site.send(vec![source], Body::Acknowledge { job }, cx),
            (Body::Acknowledge { job }, _) => site.processor.resume(job),
            (Body::Probe { search }, _) => site.send(vec![source], Body::Reply { search, load }, cx),
            (Body::Request(Policies { threshold, selection, moves, .. }), _) => {
                let may_move = |task: &Task| task.moves < moves && task.can_run_on(&site.world.config.nodes[source]);
                if let Some((place, _)) = site.processor.select(selection, may_move).filter(|_| load > threshold) {
                    let task = site.processor.remove(place);
                    site.send_task(task, source, cx);
                }
            }
            (Body::Reply { search, load }, Some(agent)) => agent.hear_reply(search, source, load, site, cx),
            (Body::Load(load), Some(agent)) => agent.hear(source, load),
            (Body::Reply { .. } | Body::Load(_), None) => {}
        }
    }

    fn end_stretches(&mut self, cx: &mut Cx<'_>) {
        let mut any_ended = false;
        while let Some((place, _)) = self.site.processor.next_due().filter(|&(_, due)| due <= cx.now()) {
            any_ended |= self.site.end_stretch(place, cx);
        }
        if let Some(agent) = self.agent.as_mut().filter(|_| any_ended) {
            agent.look_for_work(&mut self.site, cx);
        }
    }

    /// Ends every event: the load may have changed, and with it the time at which a task next needs attention.
    fn settle(&mut self, cx: &mut Cx<'_>) {
        if let Some(agent) = &mut self.agent {
            agent.announce_any_change(&mut self.site, cx);
        }
        if let Some((_, due)) = self.site.processor.next_due().filter(|&(_, due)| due < self.alarm.min(cx.end())) {
            self.alarm = due;
            schedule_at(due, Event::Wake, cx);
        }
        if self.site.processor.load() > MAX_TASKS {
            cx.fail(format!(
                "more than {MAX_TASKS} tasks are on this node, so work comes faster than it is done; \
                 lighten its load, add capacity or end the run sooner"
            ));
        }
    }
}
