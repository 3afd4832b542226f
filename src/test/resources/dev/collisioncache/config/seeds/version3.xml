<config xmlns="http://www.ehcache.org/v3" xmlns:j="http://www.ehcache.org/v3/jsr107">
<service><j:defaults default-template="t" enable-statistics="true"><j:cache name="x" template="u"/></j:defaults></service>
<persistence directory="${java.io.tmpdir}/data"/>
<shared-resources><offheap unit="MB">8</offheap></shared-resources>
<cache-template name="t"><expiry><ttl unit="minutes">5</ttl></expiry><heap>10</heap></cache-template>
<cache-template name="u"><expiry><tti unit="days">1</tti></expiry></cache-template>
<cache alias="a" uses-template="t">
  <key-type copier="org.ehcache.impl.copy.IdentityCopier">java.lang.Long</key-type>
  <loader-writer><class>a.B</class><write-behind size="4"><batching batch-size="2">
    <max-write-delay unit="seconds">2</max-write-delay></batching></write-behind></loader-writer>
  <listeners><listener><class>a.C</class><event-firing-mode>SYNCHRONOUS</event-firing-mode>
    <events-to-fire-on>CREATED</events-to-fire-on></listener></listeners>
  <resources><heap unit="kB">10</heap><sharedOffheap/><disk unit="GB" persistent="true">1</disk></resources>
</cache>
<cache alias="b">
  <value-type>byte[]</value-type><expiry><none/></expiry>
  <resources><heap unit="entries">7</heap><offheap unit="MB">2</offheap></resources>
  <j:mbeans enable-management="true"/>
</cache>
</config>
