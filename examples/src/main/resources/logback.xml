<configuration>
  <appender name="err" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%level %msg%n</pattern>
    </encoder>
  </appender>
  <!-- It would quote what sites send. -->
  <logger name="crawlercommons" level="off"/>
  <root level="warn">
    <appender-ref ref="err"/>
  </root>
</configuration>
