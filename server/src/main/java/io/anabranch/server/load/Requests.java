package io.anabranch.server.load;

import io.anabranch.engine.resp.Reply;

/** A source of commands, each of which gets a status, a number or one string in reply. */
interface Requests {
  /** Writes the command with this number, counted from 0; returns whether it is a read. */
  boolean write(long number, Reply out);
}
