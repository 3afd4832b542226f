<config xmlns="http://www.ehcache.org/v3">
  <cache alias="prices">
    <key-type>java.lang.String</key-type>
    <value-type>java.lang.Integer</value-type>
    <loader-writer>
      <class>com.example.migration.PriceTable</class>
      <write-behind size="10">
        <batching batch-size="50" coalesce="true">
          <max-write-delay unit="minutes">5</max-write-delay>
        </batching>
      </write-behind>
    </loader-writer>
    <heap>1000</heap>
  </cache>

  <cache alias="orders">
    <listeners>
      <listener>
        <class>com.example.migration.Audit</class>
        <event-firing-mode>SYNCHRONOUS</event-firing-mode>
        <event-ordering-mode>ORDERED</event-ordering-mode>
        <events-to-fire-on>UPDATED</events-to-fire-on>
        <events-to-fire-on>REMOVED</events-to-fire-on>
        <events-to-fire-on>EVICTED</events-to-fire-on>
      </listener>
    </listeners>
    <heap>1</heap>
  </cache>
</config>
