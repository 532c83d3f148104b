/** A narrated partition and merge on real nodes. Uses the server, through its sockets. */
package io.anabranch.server.demo;
