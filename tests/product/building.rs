//! Building models: reserved ids, changes after `add`, and LPs of several types.

use nullcube::{Address, Context, LpId, Mixed, Model, Process, Simulation, Time, TypedProcess, serde_json};
use serde::{Deserialize, Serialize};

nullcube::typed_model! {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Lp { Client(Client), Doubler(Doubler), Squarer(Squarer) }

    #[derive(Serialize, Deserialize)]
    enum Message { Question(Question), Answer(u64) }
}

#[derive(Serialize, Deserialize)]
struct Question {
    number: u64,
    reply_to: Address<u64>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Client {
    servers: Vec<Address<Question>>,
    answers: Vec<u64>,
    is_careless: bool,
}

impl TypedProcess<Message> for Client {
    type Message = u64;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        for &server in &self.servers {
            cx.post(server, Time(1), Question { number: 7, reply_to: Self::address(cx) });
            if self.is_careless {
                cx.send(server.id(), Time(1), 7.into());
            }
        }
    }

    fn handle(&mut self, answer: u64, _: &mut Context<'_, Message>) {
        self.answers.push(answer);
    }

    fn size(&self, _: &Message) -> usize {
        9
    }

    fn describe(&self, answer: &u64) -> Option<String> {
        Some(format!("answer {answer}"))
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Doubler;

impl TypedProcess<Message> for Doubler {
    type Message = Question;

    fn handle(&mut self, question: Question, cx: &mut Context<'_, Message>) {
        cx.post(question.reply_to, Time(1), 2 * question.number);
    }
}

/// It fits any model that has its answers among the messages.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Squarer;

impl<M: From<u64>> TypedProcess<M> for Squarer {
    type Message = Question;

    fn handle(&mut self, question: Question, cx: &mut Context<'_, M>) {
        cx.post(question.reply_to, Time(2), question.number.pow(2));
    }
}

fn questions(is_careless: bool) -> Model<Lp> {
    let mut model = Model::<Lp>::new();
    let client = model.add_typed(Client { is_careless, ..Client::default() });
    let later = model.reserve_typed();
    let servers = vec![later, model.add_typed(Squarer)];
    model.fill_typed(later, Doubler);
    model[client.id()].get_mut::<Client>().unwrap().servers = servers;
    model.set_name(client.id(), "client");
    model.link_all(Time(1));
    model
}

#[test]
fn lps_of_several_types_get_their_own_messages_and_can_be_saved() {
    let lps = Simulation::new().nodes(2).run(questions(false)).unwrap().lps;
    assert_eq!(lps[LpId(0)].get::<Client>().unwrap().answers, [14, 49]);
    assert!(lps[1].get::<Client>().is_none());
    assert_eq!(serde_json::from_str::<Vec<Lp>>(&serde_json::to_string(&lps).unwrap()).unwrap(), lps);
}

#[test]
fn an_unchecked_send_of_the_wrong_type_fails_the_run() {
    let failure = Simulation::new().nodes(1).attempt(questions(true)).unwrap().result.error.unwrap();
    assert_eq!(failure.code, "wrong-message");
    assert!(failure.message.contains("Question`, but `client` sent"), "{}", failure.message);
}

#[test]
fn wrappers_pass_on_sizes_and_descriptions() {
    let lp = Mixed::new(Lp::from(Client::default()));
    assert_eq!((lp.size(&5.into()), lp.describe(&5.into())), (9, Some("answer 5".to_owned())));
}

#[test]
fn mistakes_in_building_are_refused() {
    let refusal = |mistake: fn(&mut Model<Lp>)| {
        let mut model = questions(false);
        mistake(&mut model);
        model.into_graph().unwrap_err().to_string()
    };
    assert!(refusal(|model| _ = model.reserve()).contains("`lp3` was reserved, but never filled"));
    assert!(refusal(|model| model.fill(LpId(1), Doubler.into())).contains("LP 1 was filled, but is not reserved"));
    assert!(refusal(|model| model.set_name(LpId(model.lp_count()), "x")).contains("LP 3 was named before"));
}
