package io.anabranch.engine.command;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The open client connections, by id. */
public final class Sessions {
  private final Map<Long, Session> byId = new LinkedHashMap<>();
  private long lastId;

  public long nextId() {
    return ++lastId;
  }

  public void add(Session session) {
    byId.put(session.id, session);
  }

  public void remove(Session session) {
    byId.remove(session.id);
    session.ended();
  }

  public Collection<Session> all() {
    return byId.values();
  }

  long everOpened() {
    return lastId;
  }

  @Nullable Session find(long id) {
    return byId.get(id);
  }
}
