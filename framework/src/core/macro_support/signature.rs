//! How `call!` finds a handler's body, query and answer among its types.
//!
//! A handler's hidden type passes each question on to the list `(return type, (extractor, (.., ())))`.
//! Only the answer reaches the caller's code, so the handler's other types may be private. Method
//! lookup does the searching: it tries each extractor in turn by `Deref`, and has a fallback at the end.

use std::marker::PhantomData;
use std::ops::Deref;

use super::call_slots::{InputSlot, NoInputSlot};
use crate::Response;
use crate::calls::{Call, CallInput, CallOutput, Caller, InBody, InQuery};

/// Holds if the answer to `Question` is yes. The compiler infers the types that the question leaves open.
pub trait Signature<Question> {}

/// Is the return type's success `O`?
pub struct Succeeds<O>(PhantomData<O>);

/// Does the first extractor read `Part` of a request, with this `Inner` and `Place`?
pub struct Reads<Part, Inner, Place>(PhantomData<(Part, Inner, Place)>);

/// Does the list go on?
pub struct Continues<const YES: bool>;

/// Asks `Question` of the list without its first item.
pub struct Later<Question>(PhantomData<Question>);

impl<R: CallOutput<Success = O>, O, Rest> Signature<Succeeds<O>> for (fn(&'static ()) -> R, Rest) {}

impl<E, Rest, Part, Inner, Place> Signature<Reads<Part, Inner, Place>> for (E, Rest)
where
    E: CallInput<Inner = Inner, Place = Place>,
    <E as CallInput>::Place: IsIn<Part>,
{
}

impl<First, Rest> Signature<Continues<true>> for (First, Rest) {}
impl Signature<Continues<false>> for () {}
impl<First, Rest: Signature<Q>, Q> Signature<Later<Q>> for (First, Rest) {}

/// The list of `H` without its first item.
pub struct Tail<H>(PhantomData<H>);

impl<H: Signature<Later<Q>>, Q> Signature<Q> for Tail<H> {}

pub trait IsIn<Part> {}

impl IsIn<Self> for InBody {}
impl IsIn<Self> for InQuery {}
impl<Place: IsIn<Part>, Part> IsIn<Part> for Option<Place> {}

/// Looks for the first extractor of `H` that reads `Part`.
pub struct InputSearch<H, Part>(PhantomData<(H, Part)>);

impl<H, Part> InputSearch<H, Part> {
    pub const NEW: Self = Self(PhantomData);
}

impl<H: Signature<Continues<true>>, Part> Deref for InputSearch<H, Part> {
    type Target = InputSearch<Tail<H>, Part>;

    fn deref(&self) -> &Self::Target {
        &InputSearch(PhantomData)
    }
}

pub trait FoundInput<Inner, Place> {
    fn input_slot(&self) -> InputSlot<Inner, Place> {
        InputSlot(PhantomData)
    }
}

impl<H: Signature<Reads<Part, Inner, Place>>, Part, Inner, Place> FoundInput<Inner, Place>
    for InputSearch<H, Part>
{
}

pub trait FoundNoInput<Part> {
    fn input_slot(&self) -> NoInputSlot<Part> {
        NoInputSlot(PhantomData)
    }
}

impl<H: Signature<Continues<false>>, Part> FoundNoInput<Part> for InputSearch<H, Part> {}

/// Looks for the success of `H`.
pub struct AnswerOf<H>(PhantomData<H>);

impl<H> AnswerOf<H> {
    pub const NEW: Self = Self(PhantomData);
}

pub trait TypedAnswer<O>: Sized {
    fn success_type(self) -> PhantomData<fn() -> O> {
        PhantomData
    }
}

impl<H: Signature<Succeeds<O>>, O> TypedAnswer<O> for AnswerOf<H> {}

pub trait UntypedAnswer {
    fn success_type(&self) -> PhantomData<fn() -> Response> {
        PhantomData
    }
}

impl<H> UntypedAnswer for AnswerOf<H> {}

/// As a method, this finds the client behind a reference, an `Arc` or a `State`.
pub trait StartTypedCall: Caller {
    #[track_caller]
    fn start_typed_call<O: CallOutput>(
        &self,
        _: PhantomData<fn() -> O>,
        call: Call,
    ) -> Self::Request<O> {
        self.start_call(call)
    }
}

impl<C: Caller> StartTypedCall for C {}
