#[cfg(feature = "web")]
mod serve;
