<?xml version="1.0" encoding="UTF-8"?>
<!-- Receive over UDP alone, at the usual ports. This does not change who is discovered. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="etsp_assignment" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
