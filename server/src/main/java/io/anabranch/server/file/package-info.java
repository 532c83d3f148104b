/** What the node and the tools all do to files and folders. It uses nothing of ours. */
package io.anabranch.server.file;
