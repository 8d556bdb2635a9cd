//! The namespaces that the standards define.

pub(crate) use crate::xml::XML_NAMESPACE as XML;

pub(crate) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
pub(crate) const XS: &str = "http://www.w3.org/2001/XMLSchema";
pub(crate) const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub(crate) const FN: &str = "http://www.w3.org/2005/xpath-functions";
pub(crate) const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
pub(crate) const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
pub(crate) const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
pub(crate) const LOCAL: &str = "http://www.w3.org/2005/xquery-local-functions";
pub(crate) const ERR: &str = crate::error::ErrorCode::STANDARD;
pub(crate) const OUTPUT: &str = "http://www.w3.org/2010/xslt-xquery-serialization";
