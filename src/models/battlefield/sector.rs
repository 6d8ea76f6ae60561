//! The LP: the units that one sector owns, and its copies of those that they can perceive.
//!
//! A step is a combat phase and then a movement phase. When either begins, every copy equals its original. A phase
//! sends at most one *original* message on each link. An owner that learns something from one tells the unit's other
//! holders in *propagated* messages, which cause no more. A sector that computes redundantly what its neighbours do
//! needs no originals about its own units, so nothing is propagated and the phase is one exchange shorter.

use super::{
    board::Hex,
    layout::Layout,
    rules::{Rules, Unit},
};
use crate::{Class, Context, LpId, Process, Shared, Time};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, mem, time::Duration};

/// What all sectors know from the start.
#[derive(Serialize, Deserialize)]
pub(super) struct Campaign {
    pub rules: Rules,
    pub layout: Layout,
    pub steps: u32,
    /// The delay of every message between sectors.
    pub exchange: Time,
    pub combat: Activity,
    pub movement: Activity,
    /// Attacks and messages before this time are not counted.
    #[serde(default)]
    pub warmup: Time,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Activity {
    pub redundant: bool,
    /// For one attack, or for one unit's move.
    pub cost: Duration,
}

impl Campaign {
    pub fn propagates(&self, activity: Activity) -> bool {
        self.layout.relays() && !activity.redundant
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Phase {
    Combat,
    Movement,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Message {
    /// Falls at the same time as the last messages of the phase before.
    Due(Phase),
    /// Follows `Due` without delay, and so comes after all of those messages.
    Begin(Phase),
    Bulletin(Class, Vec<News>),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum News {
    /// The unit has lost so much strength.
    Loss(Unit, u32),
    /// The unit is now here.
    Position(Unit),
}

/// What one sector held and did in one step.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub step: u32,
    /// Its own units when the step began, by side.
    pub owned: [u32; 2],
    pub destroyed: [u32; 2],
    /// Redundant ones included.
    pub attacks: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sector {
    campaign: Shared<Campaign>,
    /// Its own and its copies. Sorted by [`place`] through the combat phase.
    pub(super) units: Vec<Unit>,
    outbox: BTreeMap<LpId, Vec<News>>,
    pub(super) steps_taken: u32,
    /// Only for steps in which it owned a unit.
    pub(super) tallies: Vec<Tally>,
    /// By class.
    pub(super) bulletins: [u64; 2],
}

fn place(unit: &Unit) -> (Hex, u32) {
    (unit.hex, unit.id)
}

impl Sector {
    pub(super) fn new(campaign: Shared<Campaign>, units: Vec<Unit>) -> Sector {
        Sector { campaign, units, outbox: BTreeMap::new(), steps_taken: 0, tallies: Vec::new(), bulletins: [0; 2] }
    }

    fn fight(&mut self, cx: &mut Context<'_, Message>) {
        let (campaign, here) = (self.campaign.clone(), cx.id());
        let Campaign { layout, combat, ref rules, .. } = *campaign;
        self.units.sort_unstable_by_key(place);
        let mut tally = Tally { step: self.steps_taken, ..Tally::default() };
        let mut attacks = 0;
        // All attacks of a step are simultaneous, so no loss is taken until all are known.
        let mut losses: BTreeMap<(usize, LpId), u32> = BTreeMap::new();
        for (index, victim) in self.units.iter().enumerate() {
            let is_own = layout.owner(victim) == here;
            tally.owned[victim.side()] += u32::from(is_own);
            let near = rules.board.around(victim.hex).flat_map(|hex| self.units_on(hex));
            for attacker in near.filter(|other| other.side() != victim.side()) {
                let by = layout.owner(attacker);
                if by == here || (combat.redundant && is_own) {
                    *losses.entry((index, by)).or_default() += rules.damage(tally.step, attacker, victim);
                    attacks += 1;
                }
            }
        }
        for ((index, by), loss) in losses {
            let victim = &mut self.units[index];
            victim.strength = victim.strength.saturating_sub(loss);
            let (owner, news) = (layout.owner(victim), News::Loss(*victim, loss));
            if owner == here || !(combat.redundant || layout.relays()) {
                self.tell_holders(news, &[here, by]);
            } else if !combat.redundant {
                self.outbox.entry(owner).or_default().push(news);
            }
        }
        if tally.owned != [0; 2] {
            self.tallies.push(Tally { attacks: if cx.now() >= campaign.warmup { attacks } else { 0 }, ..tally });
        }
        self.end_phase(combat, attacks, Phase::Movement, cx);
    }

    fn march(&mut self, cx: &mut Context<'_, Message>) {
        let (campaign, here) = (self.campaign.clone(), cx.id());
        let Campaign { layout, movement, ref rules, .. } = *campaign;
        let mut moves = 0;
        for unit in mem::take(&mut self.units) {
            let was_own = layout.owner(&unit) == here;
            if unit.strength == 0 {
                if let Some(tally) = self.tallies.last_mut().filter(|_| was_own) {
                    tally.destroyed[unit.side()] += 1;
                }
                continue;
            }
            if !(was_own || movement.redundant) {
                continue;
            }
            let moved = rules.advance(self.steps_taken, unit);
            moves += 1;
            if layout.holders(&moved).contains(&here) {
                self.units.push(moved);
            }
            match (layout.owner(&moved), movement.redundant) {
                (owner, true) if owner == here => self.tell_holders(News::Position(moved), &layout.holders(&unit)),
                (owner, false) if owner == here => self.tell_holders(News::Position(moved), &[here]),
                (owner, false) => self.outbox.entry(owner).or_default().push(News::Position(moved)),
                (_, true) => {}
            }
        }
        self.steps_taken += 1;
        self.end_phase(movement, moves, Phase::Combat, cx);
    }

    fn end_phase(&mut self, activity: Activity, computed: u64, next: Phase, cx: &mut Context<'_, Message>) {
        cx.work(activity.cost.saturating_mul(computed.try_into().unwrap_or(u32::MAX)));
        self.post(Class::Original, cx);
        if self.steps_taken < self.campaign.steps {
            let exchanges = 1 + u64::from(self.campaign.propagates(activity));
            cx.schedule(self.campaign.exchange * exchanges, Message::Due(next));
        }
    }

    fn read(&mut self, bulletin: Vec<News>, cx: &mut Context<'_, Message>) {
        let layout = self.campaign.layout;
        for news in bulletin {
            let unit = match news {
                News::Position(unit) => {
                    self.units.push(unit);
                    unit
                }
                News::Loss(unit, loss) => {
                    let Ok(index) = self.units.binary_search_by_key(&place(&unit), place) else {
                        return cx.fail(format!("it holds no copy of unit {}, which has taken a loss", unit.id));
                    };
                    self.units[index].strength = self.units[index].strength.saturating_sub(loss);
                    unit
                }
            };
            if layout.relays() && layout.owner(&unit) == cx.id() {
                self.tell_holders(news, &[cx.id(), cx.sender()]);
            }
        }
        self.post(Class::Propagated, cx);
    }

    fn units_on(&self, hex: Hex) -> impl Iterator<Item = &Unit> {
        let first = self.units.partition_point(|unit| unit.hex < hex);
        self.units[first..].iter().take_while(move |unit| unit.hex == hex)
    }

    /// Addresses `news` to its unit's holders, apart from those that have it already.
    fn tell_holders(&mut self, news: News, informed: &[LpId]) {
        let (News::Loss(unit, _) | News::Position(unit)) = news;
        for holder in self.campaign.layout.holders(&unit).into_iter().filter(|holder| !informed.contains(holder)) {
            self.outbox.entry(holder).or_default().push(news);
        }
    }

    fn post(&mut self, class: Class, cx: &mut Context<'_, Message>) {
        for (to, bulletin) in mem::take(&mut self.outbox) {
            self.bulletins[class as usize] += u64::from(cx.now() >= self.campaign.warmup);
            cx.send(to, self.campaign.exchange, Message::Bulletin(class, bulletin));
        }
    }
}

impl Process for Sector {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        if self.campaign.steps > 0 {
            cx.schedule(Time::ZERO, Message::Begin(Phase::Combat));
        }
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Due(phase) => cx.schedule(Time::ZERO, Message::Begin(phase)),
            Message::Begin(Phase::Combat) => self.fight(cx),
            Message::Begin(Phase::Movement) => self.march(cx),
            Message::Bulletin(_, bulletin) => self.read(bulletin, cx),
        }
    }

    fn class(&self, message: &Message) -> Class {
        if let Message::Bulletin(class, _) = message { *class } else { Class::Original }
    }

    fn describe(&self, message: &Message) -> Option<String> {
        Some(format!("{message:?}"))
    }
}
