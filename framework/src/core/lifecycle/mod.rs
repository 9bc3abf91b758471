//! Shutdown, and the work that outlives a request.

mod after_response;
mod shutdown;
mod subscription;
mod tasks;

pub(in crate::core) use self::after_response::Receipt;
pub use self::after_response::{AfterResponse, Delivery};
#[cfg(feature = "http2")]
pub(in crate::core) use self::shutdown::CountedTask;
pub use self::shutdown::Shutdown;
pub use self::subscription::{CutAtShutdown, EndAtShutdown};
pub use self::tasks::Tasks;
