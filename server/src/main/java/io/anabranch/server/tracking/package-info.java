/**
 * {@code anabranch file}: which copy of a file is newer, by a clock that is kept beside each. Uses
 * the clocks and the file system, and no node.
 */
package io.anabranch.server.tracking;
