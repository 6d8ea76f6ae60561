//! Models whose LPs have several types, each with a message type of its own.

use super::{Address, Class, Context, FaultKind, Model, Process, Time};
use std::any::type_name;

/// One type of LP in a model that has several. It is like [`Process`], but handles only its own type of message.
///
/// `M` is the enum of all the model's messages, which [`typed_model!`](crate::typed_model) declares. See there for an
/// example. A type that is meant for many models can be generic: `impl<M: From<Job>> TypedProcess<M> for Source`.
pub trait TypedProcess<M>: Send + 'static {
    /// What this type of LP handles. Several types of LP may handle the same, and then have the same type of address.
    type Message;

    /// Runs once at time zero, before any event.
    fn start(&mut self, _cx: &mut Context<'_, M>) {}

    /// Executes one event.
    fn handle(&mut self, message: Self::Message, cx: &mut Context<'_, M>);

    /// As [`Process::class`], for a `message` that this LP sends.
    fn class(&self, _message: &M) -> Class {
        Class::Original
    }

    /// As [`Process::size`], for a `message` that this LP sends.
    #[inline(always)]
    fn size(&self, _message: &M) -> usize {
        0
    }

    /// As [`Process::describe`], for a `message` that this LP receives.
    fn describe(&self, _message: &Self::Message) -> Option<String> {
        None
    }

    /// This LP's own address, as in `cx.post(Self::address(cx), delay, message)`. There is no need to implement it.
    #[inline]
    fn address(cx: &Context<'_, M>) -> Address<Self::Message> {
        Address::new(cx.id())
    }
}

impl<M> Context<'_, M> {
    /// As [`send`](Context::send), to an [`Address`]. A message of the wrong type does not compile.
    ///
    /// Methods that take the model's enum of messages, such as [`schedule`](Context::schedule), work too with
    /// `message.into()`. A wrong type is then found when the message arrives, and fails the run.
    #[inline(always)]
    pub fn post<T>(&mut self, to: Address<T>, delay: Time, message: T)
    where
        M: From<T>,
    {
        self.send(to.id(), delay, message.into());
    }
}

impl<P: Process> Model<P> {
    /// Adds an LP of one of the types of a [`typed_model!`](crate::typed_model), and gives its address.
    pub fn add_typed<L: TypedProcess<P::Message> + Into<P>>(&mut self, lp: L) -> Address<L::Message> {
        Address::new(self.add(lp.into()))
    }

    /// As [`reserve`](Model::reserve): the address of an LP that [`fill_typed`](Model::fill_typed) will supply.
    pub fn reserve_typed<T>(&mut self) -> Address<T> {
        Address::new(self.reserve())
    }

    /// As [`fill`](Model::fill), for an address from [`reserve_typed`](Model::reserve_typed).
    pub fn fill_typed<L: TypedProcess<P::Message> + Into<P>>(&mut self, address: Address<L::Message>, lp: L) {
        self.fill(address.id(), lp.into());
    }
}

/// An enum of messages that has a variant for `T`. Only [`typed_model!`](crate::typed_model) implements and uses it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no variant for the message type `{T}`",
    note = "add one to the second enum of `typed_model!`"
)]
pub trait Carries<T>: Sized {
    /// The message inside, if it is a `T`.
    fn into_inner(self) -> Option<T>;

    /// The same, by reference.
    fn inner(&self) -> Option<&T>;

    /// Has `lp` handle the message, or fails the run if it is of another type.
    #[inline(always)]
    fn deliver(self, lp: &mut impl TypedProcess<Self, Message = T>, cx: &mut Context<'_, Self>) {
        match self.into_inner() {
            Some(message) => lp.handle(message, cx),
            None => cx.raise(FaultKind::WrongMessage { sender: cx.sender(), expected: type_name::<T>() }),
        }
    }

    /// What `lp`, which receives the message, calls it.
    fn describe_for(&self, lp: &impl TypedProcess<Self, Message = T>) -> Option<String> {
        lp.describe(self.inner()?)
    }
}

/// Declares a model whose LPs have several types: first an enum of the LPs, and then an enum of their messages.
///
/// Each variant holds one type, and no type stands twice in an enum. Each type of LP implements [`TypedProcess`].
/// The macro implements [`Process`] for the first enum with a plain `match`, and `From` for every variant of both.
/// It also gives the first enum the methods `get::<T>()` and `get_mut::<T>()`, which return the LP if it is a `T`.
/// Attributes are kept, so both enums can derive `Serialize` and `Deserialize`.
///
/// ```
/// use nullcube::{Address, Context, Model, Simulation, Time, TypedProcess};
///
/// struct Question(u64);
/// struct Answer(u64);
///
/// struct Client { server: Address<Question>, answer: u64 }
/// struct Server { client: Address<Answer> }
///
/// nullcube::typed_model! {
///     enum Lp { Client(Client), Server(Server) }
///     enum Message { Question(Question), Answer(Answer) }
/// }
///
/// impl TypedProcess<Message> for Client {
///     type Message = Answer;
///
///     fn start(&mut self, cx: &mut Context<'_, Message>) {
///         // An `Answer` to this address would not compile.
///         cx.post(self.server, Time(5), Question(21));
///     }
///
///     fn handle(&mut self, Answer(number): Answer, _: &mut Context<'_, Message>) {
///         self.answer = number;
///     }
/// }
///
/// impl TypedProcess<Message> for Server {
///     type Message = Question;
///
///     fn handle(&mut self, Question(number): Question, cx: &mut Context<'_, Message>) {
///         cx.post(self.client, Time(5), Answer(2 * number));
///     }
/// }
///
/// let mut model = Model::<Lp>::new();
/// let client = model.reserve_typed();
/// let server = model.add_typed(Server { client });
/// model.fill_typed(client, Client { server, answer: 0 });
/// model.link(client.id(), server.id(), Time(5));
/// model.link(server.id(), client.id(), Time(5));
///
/// let run = Simulation::new().run(model)?;
/// assert_eq!(run.lps[client.id()].get::<Client>().unwrap().answer, 42);
/// # Ok::<(), nullcube::Error>(())
/// ```
#[macro_export]
macro_rules! typed_model {
    (
        $(#[$lps_attribute:meta])*
        $lps_visibility:vis enum $Lps:ident { $($(#[$lp_attribute:meta])* $Lp:ident($LpType:ty)),+ $(,)? }

        $(#[$messages_attribute:meta])*
        $messages_visibility:vis enum $Messages:ident {
            $($(#[$message_attribute:meta])* $Message:ident($MessageType:ty)),+ $(,)?
        }
    ) => {
        $(#[$lps_attribute])*
        $lps_visibility enum $Lps { $($(#[$lp_attribute])* $Lp($LpType)),+ }

        $(#[$messages_attribute])*
        $messages_visibility enum $Messages { $($(#[$message_attribute])* $Message($MessageType)),+ }

        $(impl ::core::convert::From<$LpType> for $Lps {
            fn from(lp: $LpType) -> $Lps {
                $Lps::$Lp(lp)
            }
        })+

        $(impl ::core::convert::From<$MessageType> for $Messages {
            #[inline]
            fn from(message: $MessageType) -> $Messages {
                $Messages::$Message(message)
            }
        }

        #[allow(unreachable_patterns)]
        impl $crate::Carries<$MessageType> for $Messages {
            #[inline]
            fn into_inner(self) -> Option<$MessageType> {
                match self { $Messages::$Message(message) => Some(message), _ => None }
            }

            fn inner(&self) -> Option<&$MessageType> {
                match self { $Messages::$Message(message) => Some(message), _ => None }
            }
        })+

        #[allow(dead_code)]
        impl $Lps {
            /// The LP inside, if it is a `T`.
            pub fn get<T: 'static>(&self) -> Option<&T> {
                match self { $($Lps::$Lp(lp) => (lp as &dyn ::core::any::Any).downcast_ref()),+ }
            }

            /// The LP inside, to be changed, if it is a `T`.
            pub fn get_mut<T: 'static>(&mut self) -> Option<&mut T> {
                match self { $($Lps::$Lp(lp) => (lp as &mut dyn ::core::any::Any).downcast_mut()),+ }
            }
        }

        impl $crate::Process for $Lps {
            type Message = $Messages;

            fn start(&mut self, cx: &mut $crate::Context<'_, $Messages>) {
                match self { $($Lps::$Lp(lp) => $crate::TypedProcess::start(lp, cx)),+ }
            }

            #[inline]
            fn handle(&mut self, message: $Messages, cx: &mut $crate::Context<'_, $Messages>) {
                match self { $($Lps::$Lp(lp) => $crate::Carries::deliver(message, lp, cx)),+ }
            }

            fn class(&self, message: &$Messages) -> $crate::Class {
                match self { $($Lps::$Lp(lp) => $crate::TypedProcess::class(lp, message)),+ }
            }

            #[inline]
            fn size(&self, message: &$Messages) -> usize {
                match self { $($Lps::$Lp(lp) => $crate::TypedProcess::size(lp, message)),+ }
            }

            fn describe(&self, message: &$Messages) -> Option<String> {
                match self { $($Lps::$Lp(lp) => $crate::Carries::describe_for(message, lp)),+ }
            }
        }
    };
}
