//! A distribution agent: it follows its four policies to move tasks between its node and its peers.

use super::{
    config,
    message::{Body, Cx, Event, schedule_at},
    policy::{Information, Location, Policies},
    site::Site,
    task::Task,
};
use crate::Time;
use rand::RngExt;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What a partner is sought for.
#[derive(Serialize, Deserialize)]
enum Wish {
    /// The task does not run meanwhile. If `urgent`, it would miss its deadline here.
    Give {
        task: Task,
        urgent: bool,
    },
    Take,
}

#[derive(Serialize, Deserialize)]
struct Search {
    wish: Wish,
    /// The peers that are still to be polled.
    unasked: Vec<usize>,
    awaited: usize,
    /// (peer, load)
    suitable: Vec<(usize, u32)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Agent {
    policies: Policies,
    peers: Vec<usize>,
    /// The loads that nodes last announced.
    heard: BTreeMap<usize, u32>,
    announced: Option<u32>,
    searches: BTreeMap<u64, Search>,
    searched: u64,
    /// It is polling for work already.
    taking: bool,
}

impl Agent {
    pub fn new(config::Agent { policies, peers }: config::Agent) -> Agent {
        let (heard, searches) = Default::default();
        Agent { policies, peers, heard, announced: None, searches, searched: 0, taking: false }
    }

    pub fn start(&mut self, site: &mut Site, cx: &mut Cx<'_>) {
        // Timers start at random phases, or all nodes would act at the same instants for ever.
        if let Information::Periodic(interval) = self.policies.information {
            schedule_at(site.world.interval(interval * site.rng.random::<f64>()), Event::Announce, cx);
        }
        if let Some(interval) = self.policies.transfer.retry() {
            schedule_at(site.world.interval(interval * site.rng.random::<f64>()), Event::Retry, cx);
        }
    }

    /// The transfer and selection policies of a sender. A task that cannot run here is passed on under any policy.
    pub fn place(&mut self, task: Task, site: &mut Site, cx: &mut Cx<'_>) {
        let Policies { transfer, threshold, selection, moves, .. } = self.policies;
        let (now, load) = (cx.now(), site.processor.load());
        if !task.can_run_on(site.node()) {
            return self.search(Wish::Give { task, urgent: false }, site, cx);
        }
        if transfer.sends() && task.moves < moves && !is_in_time(&task, site.index, load, site, now) {
            return self.search(Wish::Give { task, urgent: true }, site, cx);
        }
        if !transfer.sends() || load < threshold {
            return site.keep(task, now);
        }
        let own_merit = (task.moves < moves).then(|| task.merit(selection));
        // A task that moved here displaces no other, so one arrival cannot set off a chain of moves.
        let rival = site.processor.select(selection, |other| task.moves == 0 && other.moves < moves);
        let task = match rival.filter(|&(_, merit)| Some(merit) > own_merit) {
            Some((place, _)) => {
                let displaced = site.processor.remove(place);
                site.keep(task, now);
                displaced
            }
            None if own_merit.is_some() => task,
            None => return site.keep(task, now),
        };
        self.search(Wish::Give { task, urgent: false }, site, cx);
    }

    /// The transfer policy of a receiver.
    pub fn look_for_work(&mut self, site: &mut Site, cx: &mut Cx<'_>) {
        let Policies { transfer, threshold, .. } = self.policies;
        if transfer.retry().is_some() && !self.taking && site.processor.load() < threshold {
            self.taking = true;
            self.search(Wish::Take, site, cx);
        }
    }

    pub fn retry(&mut self, site: &mut Site, cx: &mut Cx<'_>) {
        if let Some(interval) = self.policies.transfer.retry() {
            schedule_at(cx.now() + site.world.interval(interval), Event::Retry, cx);
        }
        self.look_for_work(site, cx);
    }

    pub fn announce_on_time(&mut self, site: &mut Site, cx: &mut Cx<'_>) {
        if let Information::Periodic(interval) = self.policies.information {
            schedule_at(cx.now() + site.world.interval(interval), Event::Announce, cx);
        }
        self.announce(site, cx);
    }

    pub fn announce_any_change(&mut self, site: &mut Site, cx: &mut Cx<'_>) {
        if let Information::OnChange(step) = self.policies.information
            && self.announced.is_none_or(|announced| announced.abs_diff(site.processor.load()) >= step)
        {
            self.announce(site, cx);
        }
    }

    fn announce(&mut self, site: &mut Site, cx: &mut Cx<'_>) {
        let load = site.processor.load();
        self.announced = Some(load);
        if !self.peers.is_empty() {
            site.send(self.peers.clone(), Body::Load(load), cx);
        }
    }

    pub fn hear(&mut self, node: usize, load: u32) {
        self.heard.insert(node, load);
    }

    pub fn hear_reply(&mut self, id: u64, peer: usize, load: u32, site: &mut Site, cx: &mut Cx<'_>) {
        let mut search = self.searches.remove(&id).expect("a search stays open until its last reply");
        search.awaited -= 1;
        if self.suits(&search.wish, peer, load, site, cx.now()) {
            search.suitable.push((peer, load));
        }
        self.pursue(id, search, site, cx);
    }

    /// The tasks that wait for a search to end.
    pub fn into_held(self) -> impl Iterator<Item = Task> {
        self.searches.into_values().filter_map(|search| match search.wish {
            Wish::Give { task, .. } => Some(task),
            Wish::Take => None,
        })
    }

    /// The information policy.
    fn search(&mut self, wish: Wish, site: &mut Site, cx: &mut Cx<'_>) {
        let mut peers = self.capable(&wish, site, cx.now());
        let wanted = match self.policies.information {
            Information::None => 1,
            Information::Poll(probes) => probes as usize,
            Information::Periodic(_) | Information::OnChange(_) => peers.len(),
        };
        for place in 0..wanted.min(peers.len()) {
            let other = site.rng.random_range(place..peers.len());
            peers.swap(place, other);
        }
        peers.truncate(wanted);
        let (unasked, suitable) = match self.policies.information {
            Information::None => (Vec::new(), peers.into_iter().map(|peer| (peer, 0)).collect()),
            Information::Poll(_) => (peers, Vec::new()),
            Information::Periodic(_) | Information::OnChange(_) => {
                let known = peers.into_iter().filter_map(|peer| Some((peer, *self.heard.get(&peer)?)));
                (Vec::new(), known.filter(|&(peer, load)| self.suits(&wish, peer, load, site, cx.now())).collect())
            }
        };
        self.searched += 1;
        self.pursue(self.searched, Search { wish, unasked, awaited: 0, suitable }, site, cx);
    }

    /// The peers that could be partners whatever their load. Every agent knows every node's resources.
    fn capable(&self, wish: &Wish, site: &Site, now: Time) -> Vec<usize> {
        let is_capable = |&peer: &usize| match wish {
            Wish::Give { task, urgent } => {
                task.can_run_on(&site.world.config.nodes[peer]) && (!urgent || is_in_time(task, peer, 0, site, now))
            }
            Wish::Take => true,
        };
        self.peers.iter().copied().filter(is_capable).collect()
    }

    fn suits(&self, wish: &Wish, peer: usize, load: u32, site: &Site, now: Time) -> bool {
        match wish {
            Wish::Give { task, urgent } => {
                (*urgent || load < self.policies.threshold) && is_in_time(task, peer, load, site, now)
            }
            Wish::Take => load > self.policies.threshold,
        }
    }

    /// Polls on, or ends the search if nobody is left to hear from.
    fn pursue(&mut self, id: u64, mut search: Search, site: &mut Site, cx: &mut Cx<'_>) {
        if search.awaited == 0 {
            let asked = match self.policies.location {
                Location::First if search.suitable.is_empty() => Vec::from_iter(search.unasked.pop()),
                Location::First => Vec::new(),
                Location::Random | Location::Best => std::mem::take(&mut search.unasked),
            };
            if asked.is_empty() {
                return self.conclude(search, site, cx);
            }
            search.awaited = asked.len();
            site.send(asked, Body::Probe { search: id }, cx);
        }
        self.searches.insert(id, search);
    }

    /// The location policy.
    fn conclude(&mut self, Search { wish, suitable, .. }: Search, site: &mut Site, cx: &mut Cx<'_>) {
        let giving = matches!(wish, Wish::Give { .. });
        let mut partner = self.policies.location.choose(&suitable, giving, &mut site.rng);
        if partner.is_none() && matches!(&wish, Wish::Give { task, .. } if !task.can_run_on(site.node())) {
            // A busy peer is better than none.
            let capable: Vec<_> = self.capable(&wish, site, cx.now()).into_iter().map(|peer| (peer, 0)).collect();
            partner = Location::Random.choose(&capable, giving, &mut site.rng);
        }
        // Counting its own doing keeps it from choosing one peer again and again between announcements.
        if let Some(load) = partner.and_then(|peer| self.heard.get_mut(&peer)) {
            *load = load.saturating_add_signed(if giving { 1 } else { -1 });
        }
        self.taking &= giving;
        match (wish, partner) {
            (Wish::Give { task, .. }, Some(peer)) => site.send_task(task, peer, cx),
            (Wish::Give { task, .. }, None) => site.keep(task, cx.now()),
            (Wish::Take, Some(peer)) => site.send(vec![peer], Body::Request(self.policies), cx),
            (Wish::Take, None) => {}
        }
    }
}

/// Whether `task` looks set to meet any deadline that it has, on `node` beside `load` others.
fn is_in_time(task: &Task, node: usize, load: u32, site: &Site, now: Time) -> bool {
    let world = &site.world;
    task.deadline
        .is_none_or(|deadline| now + world.scale.time(task.estimate(&world.config.nodes[node], load)) <= deadline)
}
