//! The error for a value that was refused in every way.

use super::Search;
use super::plan::{Plan, SlotId};
use super::refusal::Kind;
use crate::core::urlencoded::error::{FormError, Result};
use crate::core::urlencoded::tree::Node;

#[derive(Clone)]
pub(super) struct Failure {
    pub(super) slot: SlotId,
    pub(super) error: FormError,
}

impl Failure {
    /// Gives `error` the slot's path.
    pub(super) fn new(plan: &Plan<'_>, slot: SlotId, error: FormError) -> Self {
        let path = plan.ancestors(slot).filter(|&id| id != SlotId::ROOT);
        let error = path.fold(error, |error, id| error.inside(plan[id].key));
        Self { slot, error }
    }
}

impl Search<'_, '_> {
    pub(super) fn failure(&mut self, id: SlotId, index: usize) -> Result<Failure> {
        let value = self.plan[id].value;
        let mut refused = self.round.refused.iter().filter(|refused| refused.0 == id);
        let has_wrong_type = refused.clone().any(|it| it.1.kind() == it.2.kind);
        let of_content = refused.find(|it| it.2.kind == Kind::Other).cloned();
        let mut error = match (value.node, of_content) {
            // serde did not buffer it, so the error has its path already.
            _ if let Some(error) = self.pass.error.clone()
                && self.pass.is_fatal(index)
                && error.depth() > 0 =>
            {
                return Ok(Failure { slot: id, error });
            }
            (Node::Absent, _) => FormError::required(),
            (Node::Invalid(invalid), _) => FormError::from(&**invalid),
            _ if let [Node::Invalid(invalid)] = self.reader.readings(value.node) => {
                FormError::from(&**invalid)
            }
            (_, Some((.., refusal))) => FormError::new(refusal.words).among(refusal.variants),
            (Node::Map(_) | Node::List(_), _) if let Err(error) = value.text() => error,
            (Node::Text(_) | Node::Json(_), _)
                if let Err(error) = value.group()
                    && self.takes_groups(id, index)? =>
            {
                error
            }
            (Node::Text(text), _) => FormError::expected(&self.pass.refusals[index].words, text),
            _ => FormError::new(format!("expected {}", self.pass.refusals[index].words)),
        };
        if matches!(value.node, Node::Map(_)) && has_wrong_type && value.list().is_err() {
            error = error.with_retry(self.other_layout(id)?);
        }
        Ok(Failure::new(&self.plan, id, error))
    }
}
