package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The HTTP port of nodes in this process. */
class HttpTest {
  @RegisterExtension final TwoNodes nodes = new TwoNodes();

  @BeforeEach
  void start(@TempDir Path dir) throws IOException {
    nodes.start(dir);
  }

  @Test
  void siblingsAreReadAndResolvedWithTheirContext() throws Exception {
    assertThat(send("PUT /v1/links/b", "", "{\"paused\": true}").status()).isEqualTo(200);
    send("PUT /v1/keys/a%2Fb%20%C3%BC", "", "{\"value\": \"gr\u00fcn\"}");
    eventually(() -> nodes.call(1, "AB.MEMBERS").toString().contains("paused"), true);
    nodes.call(1, "SET", Utf8.encode("a/b \u00fc"), "red");
    eventually(
        () -> send("GET /metrics").body().contains("anabranch_peer_lag_writes{peer=\"b\"} 2.0"),
        true);
    assertThat(send("GET /v1/status").body()).contains("The link to b is paused");
    send("PUT /v1/links/b", "", "{\"paused\": false}");

    eventually(
        () -> send("GET /v1/keys?siblings=true&count=1000").body(),
        "{\"cursor\":\"0\",\"keys\":[{\"key\":\"a/b \u00fc\",\"escaped\":\"a%2Fb%20%C3%BC\"}]}");
    String both = send("GET /v1/keys/a/b%20%C3%BC").body();
    assertThat(both).contains("\"value\":\"red\",\"siblings\":[\"red\",\"gr\u00fcn\"]");
    String context = both.replaceFirst(".*\"context\":\"([^\"]+)\".*", "$1");
    assertThat(send("DELETE /v1/keys/other?context=" + context).body()).contains("invalid context");
    send(
        "PUT /v1/keys/a%2Fb%20%C3%BC",
        "", "{\"value\": \"mixed\", \"context\": \"" + context + "\"}");
    send("DELETE /v1/keys/a%2Fb%20%C3%BC?context=" + context);

    assertThat(send("GET /v1/keys/a%2Fb%20%C3%BC").body()).contains("\"siblings\":[\"mixed\"]");
    assertThat(send("GET /metrics").body())
        .contains(
            "anabranch_conflicts_total 1.0",
            "anabranch_command_duration_seconds_bucket{le=\"+Inf\"}",
            "anabranch_catch_up_sent_bytes_total{way=\"merge\"}");
    send("DELETE /v1/keys/a%2Fb%20%C3%BC");
    assertThat(send("GET /v1/keys/a%2Fb%20%C3%BC").status()).isEqualTo(404);
  }

  @Test
  void anyBytesAndAnyTypeCanBeRead() throws IOException {
    send("PUT /v1/keys/?key=%FF%00", "", "{\"value\": \"AP8=\", \"encoding\": \"base64\"}");
    nodes.call(0, "HSET", "h", "f", "v");

    assertThat(nodes.call(0, "GET", "\u00ff\0")).isEqualTo("\0\u00ff");
    assertThat(send("GET /v1/keys/%FF%00").body())
        .contains("\"encoding\":\"base64\",\"value\":\"AP8=\"");
    assertThat(send("GET /v1/keys/h").body())
        .isEqualTo("{\"key\":\"h\",\"type\":\"hash\",\"size\":1,\"items\":[[\"f\",\"v\"]]}");
    assertThat(send("PUT /v1/keys/h", "", "{\"value\": \"v\", \"context\": \"\"}").status())
        .isEqualTo(409);
  }

  @Test
  void theSameUsersAndRightsApply() throws IOException {
    nodes.call(0, "MSET", "app:1", "v", "secret", "v");
    nodes.call(0, "ACL", "SETUSER", "reader", "on", ">a:b", "~app:*", "+@read");
    nodes.call(0, "CONFIG", "SET", "requirepass", "sesame");

    assertThat(List.of("/v1/keys/app:1", "/v1/keys", "/v1/status", "/metrics"))
        .allSatisfy(
            path ->
                assertThat(send("GET " + path).head())
                    .contains(" 401 ", "WWW-Authenticate: Basic"));
    assertThat(List.of("/", "/health", "/ready"))
        .allSatisfy(path -> assertThat(send("GET " + path).status()).isEqualTo(200));
    assertThat(send("GET /v1/keys/app:1", basic("default:wrong")).status()).isEqualTo(401);
    assertThat(send("GET /metrics", basic(":sesame")).status()).isEqualTo(200);
    assertThat(send("GET /v1/keys/app:1", basic("reader:a:b")).status()).isEqualTo(200);
    assertThat(send("GET /v1/keys?count=1000", basic("reader:a:b")).body())
        .contains("app:1")
        .doesNotContain("secret");
    assertThat(List.of("GET /v1/keys/secret", "DELETE /v1/keys/app:1", "GET /metrics"))
        .allSatisfy(line -> assertThat(send(line, basic("reader:a:b")).status()).isEqualTo(403));
  }

  @Test
  void aPageOfAnotherOriginCanNeitherWriteNorRead() throws IOException {
    nodes.call(0, "SET", "k", "v");
    String own = "127.0.0.1:" + nodes.httpPort(0);
    List<List<String>> foreign =
        List.of(
            List.of("Host: " + own, "Origin: http://other.example"),
            List.of("Host: " + own, "Origin: http://127.0.0.1:1"),
            List.of("Host: " + own, "Origin: null"),
            List.of("Host: " + own, "Sec-Fetch-Site: same-site"),
            List.of("Host: rebound.example", "Origin: http://rebound.example"),
            List.of("Host: localhost.rebound.example", basic("default:any")));

    for (List<String> headers : foreign) {
      for (String method : List.of("GET", "DELETE", "OPTIONS")) {
        assertThat(send(method + " /v1/keys/k", headers.get(0), headers.get(1)).head())
            .contains(" 403 ")
            .doesNotContain("Access-Control");
      }
    }
    assertThat(send("GET /v1/keys/k", "Host: " + own, "Origin: http://" + own).status())
        .isEqualTo(200);
    assertThat(send("GET /v1/keys/k", "Host: [::1]:80").status()).isEqualTo(200);
  }

  @Test
  void aFaultyRequestChangesNothing() throws IOException {
    nodes.call(0, "SET", "k", "v");

    assertThat(
            List.of(
                "v",
                "[]",
                "{}",
                "{\"value\": [[[[1]]]]}",
                "{\"value\": \"a\", \"contex\": \"\"}",
                "{\"value\": \"a\"} x",
                "{\"value\": \"\\ud800\"}",
                "{\"value\": \"!\", \"encoding\": \"base64\"}"))
        .allSatisfy(
            body -> assertThat(send("PUT /v1/keys/k", "", body).status()).as(body).isEqualTo(400));
    assertThat(
            List.of(
                "DELETE /v1/keys/k?contex=x",
                "DELETE /v1/keys/k%",
                "DELETE /v1/keys/",
                "GET /v1/keys?siblings=no",
                "GET /v1/keys?count=0"))
        .allSatisfy(line -> assertThat(send(line).status()).as(line).isEqualTo(400));
    assertThat(send("POST /v1/keys/k", "", "{}").head())
        .contains(" 405 ", "Allow: DELETE, GET, PUT");
    assertThat(send("GET /../Route.class").status()).isEqualTo(404);
    assertThat(RawHttp.exchange(nodes.httpPort(0), "*1\r\n$4\r\nPING\r\n"))
        .startsWith("HTTP/1.1 400");
    assertThat(nodes.call(0, "GET", "k")).isEqualTo("v");
  }

  @Test
  void aRequestThatCouldMeanTwoThingsIsRefused() throws IOException {
    nodes.call(0, "SET", "k", "v");
    String context = (String) ((List<?>) nodes.call(0, "AB.GET", "k")).get(0);

    assertThat(send("DELETE /v1/keys/k?context=", "", "{\"context\": \"" + context + "\"}").body())
        .contains("not both");
    assertThat(send("PUT /v1/links/b?paused=false", "", "{\"paused\": true}").status())
        .isEqualTo(400);
    assertThat(nodes.call(0, "GET", "k")).isEqualTo("v");
  }

  @Test
  void pipelinedAndChunkedRequestsAreAnsweredInOrderAndLeaveNoClientBehind() throws Exception {
    String put =
        "PUT /v1/keys/k HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n9\r\n{\"value\":\r\n4\r\n\"%d\"}\r\n0\r\n\r\nGET /v1/keys/k HTTP/1.1\r\n\r\n";

    assertThat(
            RawHttp.exchange(
                nodes.httpPort(0),
                put.formatted(1) + put.formatted(2) + "HEAD /health HTTP/1.0\r\n\r\n"))
        .containsSubsequence("\"ok\"", "\"value\":\"1\"", "\"ok\"", "\"value\":\"2\"")
        .endsWith("\r\n\r\n");
    eventually(() -> nodes.call(0, "INFO").toString().contains("connected_clients:1\r"), true);
  }

  @Test
  void idleConnectionsCannotKeepOthersOut() throws IOException {
    List<Socket> idle = new ArrayList<>();
    while (idle.size() < 300) {
      idle.add(new Socket(InetAddress.getLoopbackAddress(), nodes.httpPort(0)));
    }

    assertThat(send("GET /ready").status()).isEqualTo(200);
    idle.get(0).setSoTimeout(20_000);
    assertThat(idle.get(0).getInputStream().read()).isEqualTo(-1);
    for (Socket socket : idle) {
      socket.close();
    }
  }

  @Test
  void aNodeThatHasLeftIsHealthyButNotReady() throws IOException {
    nodes.call(0, "AB.LEAVE");

    assertThat(List.of(send("GET /health").status(), send("GET /ready").status()))
        .containsExactly(200, 503);
  }

  private RawHttp send(String line, String... rest) throws IOException {
    return RawHttp.send(
        nodes.httpPort(0),
        Stream.concat(Stream.of(line + " HTTP/1.1"), Stream.of(rest)).toArray(String[]::new));
  }

  private static String basic(String login) {
    return "Authorization: Basic " + Base64.getEncoder().encodeToString(Bytes.of(login).toArray());
  }

  @Test
  void requestsThatWaitDoNotHoldUpAHealthCheck() throws Exception {
    nodes.call(0, "CLIENT", "PAUSE", "60000", "WRITE");
    ExecutorService callers = Executors.newCachedThreadPool();
    List<Future<RawHttp>> writes = new ArrayList<>();
    while (writes.size() < 4) {
      writes.add(callers.submit(() -> send("PUT /v1/keys/k", "", "{\"value\": \"v\"}")));
    }
    callers.shutdown();
    eventually(
        () -> nodes.call(0, "INFO").toString().contains("blocked_clients:" + writes.size()), true);
    assertThat(List.of(send("GET /health").status(), send("GET /ready").status()))
        .containsOnly(200);
    nodes.call(0, "CLIENT", "UNPAUSE");
    for (Future<RawHttp> write : writes) {
      assertThat(write.get().status()).isEqualTo(200);
    }
  }
}
