package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.tool.NodeClient;
import jakarta.servlet.Filter;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.ApplicationListener;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.session.FindByIndexNameSessionRepository;
import org.springframework.session.data.redis.RedisIndexedSessionRepository;
import org.springframework.session.data.redis.config.annotation.web.http.EnableRedisHttpSession;
import org.springframework.session.data.redis.config.annotation.web.http.EnableRedisIndexedHttpSession;
import org.springframework.session.events.AbstractSessionEvent;

/**
 * One application at each of two nodes, with Spring Session's own configuration and servlet filter.
 */
class SpringSessionIT {
  private static final String USER = FindByIndexNameSessionRepository.PRINCIPAL_NAME_INDEX_NAME;

  @TempDir Path dir;
  @RegisterExtension final TwoNodes nodes = new TwoNodes();

  @Configuration
  @EnableRedisHttpSession
  static class Plain {}

  @Configuration
  @EnableRedisIndexedHttpSession
  static class Indexed {}

  @ParameterizedTest
  @ValueSource(classes = {Plain.class, Indexed.class})
  void aLoginAtOneNodeIsReadAndEndedAtAnother(Class<?> configuration) throws Exception {
    nodes.start(dir);
    try (var first = application(configuration, 0);
        var second = application(configuration, 1)) {
      Cookie cookie = logIn(first, 1800);
      eventually(() -> userAt(second, cookie), "ada");

      request(second, cookie, request -> request.getSession().invalidate());
      // Reading the session writes its time of access, which would outlive a logout still on its
      // way.
      try (NodeClient node = new NodeClient(nodes.port(0))) {
        assertThat(node.call("AB.SYNC")).isEqualTo("OK");
      }
      assertThat(userAt(first, cookie)).isNull();
    }
  }

  @Test
  void theIndexAndTheEventsOfASessionReachTheOtherNode() throws Exception {
    nodes.start(dir);
    try (var first = application(Indexed.class, 0);
        var second = application(Indexed.class, 1)) {
      List<String> events = new CopyOnWriteArrayList<>();
      second.addApplicationListener(
          (ApplicationListener<?>)
              event -> {
                if (event instanceof AbstractSessionEvent) {
                  events.add(event.getClass().getSimpleName());
                }
              });
      RedisIndexedSessionRepository sessions = second.getBean(RedisIndexedSessionRepository.class);
      logIn(first, 1800);
      eventually(() -> sessions.findByPrincipalName("ada").size(), 1);

      logIn(first, 1);
      eventually(
          () -> events.stream().sorted().toList(),
          List.of("SessionCreatedEvent", "SessionCreatedEvent", "SessionExpiredEvent"));
      assertThat(sessions.findByPrincipalName("ada")).hasSize(1);
    }
  }

  private AnnotationConfigApplicationContext application(Class<?> configuration, int node) {
    AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();
    context.registerBean(
        RedisConnectionFactory.class,
        () -> new LettuceConnectionFactory("127.0.0.1", nodes.port(node)));
    context.register(configuration);
    context.refresh();
    return context;
  }

  private static Cookie logIn(AnnotationConfigApplicationContext application, int seconds)
      throws Exception {
    return request(
            application,
            null,
            request -> {
              request.getSession().setMaxInactiveInterval(seconds);
              request.getSession().setAttribute(USER, "ada");
            })
        .getCookie("SESSION");
  }

  private static Object userAt(AnnotationConfigApplicationContext application, Cookie cookie)
      throws Exception {
    Object[] user = new Object[1];
    request(
        application,
        cookie,
        request -> {
          HttpSession session = request.getSession(false);
          user[0] = session == null ? null : session.getAttribute(USER);
        });
    return user[0];
  }

  private static MockHttpServletResponse request(
      AnnotationConfigApplicationContext application,
      Cookie cookie,
      Consumer<HttpServletRequest> handler)
      throws Exception {
    MockHttpServletRequest request = new MockHttpServletRequest();
    if (cookie != null) {
      request.setCookies(cookie);
    }
    MockHttpServletResponse response = new MockHttpServletResponse();
    application
        .getBean("springSessionRepositoryFilter", Filter.class)
        .doFilter(
            request, response, (wrapped, unused) -> handler.accept((HttpServletRequest) wrapped));
    return response;
  }
}
