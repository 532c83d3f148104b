/** Redis's wire protocol, versions 2 and 3: requests in, replies out. Uses bytes and numbers. */
package io.anabranch.engine.resp;
