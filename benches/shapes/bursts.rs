//! LPs that take turns to send a burst of messages to one other, as in a backup that goes round a network.

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, rand::RngExt};

const BURST: u32 = 5000;

pub enum Message {
    Turn,
    Block,
}

pub struct Server;

impl Process for Server {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        cx.schedule(Time(u64::from(cx.id().0) * UNIT), Message::Turn);
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        let (Message::Turn, servers) = (message, cx.lp_count()) else { return };
        let to = LpId(cx.random().random_range(0..servers));
        (0..BURST).for_each(|_| cx.send(to, Time(UNIT), Message::Block));
        cx.schedule(Time(u64::from(servers) * UNIT), Message::Turn);
    }
}

pub fn model(servers: u32) -> Model<Server> {
    let mut model = Model::new();
    model.add_many(servers, |_| Server);
    model.link_all(Time(UNIT));
    model
}
